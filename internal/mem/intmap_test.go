package mem

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestIntMapMatchesGoMap(t *testing.T) {
	var m IntMap
	r := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{1000, 1, 7, 8, 255} {
		m.Reset(n)
		require.LessOrEqual(t, len(m.cells), 4*n)
		for model := map[int]uint32{}; len(model) < 5*n; {
			key := r.IntN(10*n) - n
			value := r.Uint32()
			want, had := model[key]
			got, ok := m.Get(key)
			require.True(t, got == want && ok == had)
			require.Equal(t, !had, m.Set(key, value))
			model[key] = value
		}
	}
}
