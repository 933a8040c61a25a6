package weighted_test

import (
	"testing"

	"github.com/weighted/weighted/internal/testkit/benchmarks"
	"github.com/weighted/weighted/internal/testkit/catalog"
)

func BenchmarkBuild(b *testing.B)        { benchmarks.Run(b, catalog.Types, benchmarks.Build) }
func BenchmarkDraw(b *testing.B)         { benchmarks.Run(b, catalog.Types, benchmarks.Draw) }
func BenchmarkBatch(b *testing.B)        { benchmarks.Run(b, catalog.Types, benchmarks.Batch) }
func BenchmarkUpdate(b *testing.B)       { benchmarks.Run(b, catalog.Types, benchmarks.Update) }
func BenchmarkInsertRemove(b *testing.B) { benchmarks.Run(b, catalog.Types, benchmarks.InsertRemove) }
func BenchmarkDrawUpdate(b *testing.B)   { benchmarks.Run(b, catalog.Types, benchmarks.DrawUpdate) }

func BenchmarkProgram(b *testing.B) {
	benchmarks.Programs(b, []catalog.Type{catalog.New, catalog.BinaryTree})
}

func BenchmarkSweep(b *testing.B)      { benchmarks.Sweep(b, []catalog.Type{catalog.New}) }
func BenchmarkSweepDraw(b *testing.B)  { benchmarks.SweepDraw(b, catalog.New) }
func BenchmarkSweepBatch(b *testing.B) { benchmarks.SweepBatch(b, catalog.New) }
