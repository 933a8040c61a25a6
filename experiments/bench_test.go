package experiments

import (
	"slices"
	"testing"

	"github.com/weighted/weighted/experiments/internal/peers"
	"github.com/weighted/weighted/internal/testkit/benchmarks"
	"github.com/weighted/weighted/internal/testkit/catalog"
)

// types lists the peers together with this library's types, so that one run compares them all.
var types = slices.Concat(peers.Types, catalog.Types)

func BenchmarkBuild(b *testing.B)        { benchmarks.Run(b, types, benchmarks.Build) }
func BenchmarkDraw(b *testing.B)         { benchmarks.Run(b, types, benchmarks.Draw) }
func BenchmarkBatch(b *testing.B)        { benchmarks.Run(b, types, benchmarks.Batch) }
func BenchmarkUpdate(b *testing.B)       { benchmarks.Run(b, types, benchmarks.Update) }
func BenchmarkInsertRemove(b *testing.B) { benchmarks.Run(b, types, benchmarks.InsertRemove) }
func BenchmarkDrawUpdate(b *testing.B)   { benchmarks.Run(b, types, benchmarks.DrawUpdate) }

func BenchmarkProgram(b *testing.B) {
	benchmarks.Programs(b, []catalog.Type{
		peers.SumTree, peers.CompositionRejection, peers.Categorical,
		catalog.New, catalog.BinaryTree,
	})
}

func BenchmarkSweep(b *testing.B) {
	benchmarks.Sweep(b, []catalog.Type{peers.SumTree, catalog.New})
}
