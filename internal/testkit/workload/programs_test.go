package workload_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/catalog"
	"github.com/weighted/weighted/internal/testkit/workload"
)

// A program that ran out of positive weights would time draws that fail.
func TestProgramsAlwaysHaveAnItemToDraw(t *testing.T) {
	for _, program := range slices.Concat(workload.Programs, workload.StressPrograms) {
		for _, n := range []int{4, 65} {
			run := program.Start(n, catalog.New.ForProgram)
			for range 2000 {
				run.Step()
			}
			require.Zero(t, run.FailedDraws, "%s with %d items", program.Name, n)
		}
	}
}

func TestResizeProgramsChangeTheSizeTenfold(t *testing.T) {
	want := map[string]int{"Growing": 1000, "Shrinking": 10}
	for _, program := range workload.ResizePrograms {
		plan := program.Plan(100, 1)
		s := catalog.New.MustNew(plan.Initial)
		plan.Run(s, rand.NewPCG(1, 2))
		require.Equal(t, want[program.Name], s.Len())
		require.Equal(t, max(s.Len()-100, 100-s.Len()), plan.Steps())
	}
}
