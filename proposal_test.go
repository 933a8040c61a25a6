package weighted

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
	"github.com/weighted/weighted/internal/testkit/workload"
)

func inspectProposal(t testing.TB, p *ProposalArray) {
	inspectBuckets(t, p, limits{lowRatio: 1, highRatio: 2, bucketsPerItem: 3, attempts: 2})
}

func TestProposalLayout(t *testing.T) {
	// The mean of the positive weights is 5, so the capacity is 4.
	p, err := NewProposalArray([]float64{1, 0, 10, 4})
	require.NoError(t, err)
	require.EqualValues(t, 2, p.array.exp)
	require.Equal(t, []uint32{0x3fff_0000, 0x7fff_0002, 0xffff_0003, 0xffff_0002, 0xffff_0002}, p.array.Entries)
}

func TestWordsPerDraw(t *testing.T) {
	most := map[string]float64{
		"AliasTable": 1, "BinaryTree": 1, "LogCascade": 1.26,
		"ProposalArray": 2, "DynamicProposalArray": 2, "ProposalArrayStar": 2,
	}
	forEach(t, subjects, func(t *testing.T, sub subject) {
		for _, kind := range append(workload.Paper, workload.Spread) {
			require.LessOrEqual(t, samplertest.WordsPerDraw(sub.Must(t, kind.Weights(1000, 1)...)), most[sub.Name], kind.Name)
		}
		mostlyZeros := append(make([]float64, 10_000), 1, 2)
		require.LessOrEqual(t, samplertest.WordsPerDraw(sub.Must(t, mostlyZeros...)), most[sub.Name])
	})
}
