package ledger

import (
	"testing"

	"github.com/stretchr/testify/require"
)

// The samplers' conformance suite covers the rest. A ledger that is really full
// takes 4 GB, so this one only says that it is.
func TestInsertIntoAFullLedger(t *testing.T) {
	l := Ledger{counts: counts{count: MaxLen, span: MaxLen}}
	index, err := l.Insert(2.5)
	require.ErrorIs(t, err, ErrTooMany)
	require.ErrorContains(t, err, "2.5 at index 536870912")
	require.Equal(t, -1, index)
	require.Equal(t, &Ledger{counts: counts{count: MaxLen, span: MaxLen}}, &l)
}

func TestPositiveRunsSkipZerosAndFreeIndices(t *testing.T) {
	var l Ledger
	require.NoError(t, l.Reset([]float64{1, 2, 0, 3, 4, 5, 0}))
	_, err := l.Remove(4)
	require.NoError(t, err)
	var runs [][2]int
	for from, to := range l.PositiveRuns() {
		runs = append(runs, [2]int{from, to})
	}
	require.Equal(t, [][2]int{{0, 2}, {3, 4}, {5, 6}}, runs)
}
