package weighted

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// inspectDynamic checks the invariants of a DynamicProposalArray.
func inspectDynamic(t testing.TB, p *DynamicProposalArray) {
	require.Zero(t, p.structure.NumLarge)
	inspectMultiset(t, &p.structure.bucketMultiset, &p.store, splitItem{})
	inspectBuckets(t, p, dynamicGuarantees)
}

// The weights start at 1, and are set to a new value one by one. Exactly one update must rebuild.
func TestDynamicRebuildsWhenMeanDoublesOrHalves(t *testing.T) {
	const n = 1000
	for weight, wantRebuildAt := range map[float64]int{3: 500, 0.25: 666} {
		s := dynamicSubject.MustNew(t, samplertest.Repeat(1, n)...)
		var rebuilds []int
		for i := range n {
			if movesDuring(s, func() { require.NoError(t, s.Update(i, weight)) }) >= n {
				rebuilds = append(rebuilds, i)
			}
		}
		require.Equal(t, []int{wantRebuildAt}, rebuilds)
	}
}
