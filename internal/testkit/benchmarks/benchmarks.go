// Package benchmarks holds the operations that are timed on this module's samplers
// and on their peers. Names have the form op/impl=…/weights=…/n=…, for benchstat.
package benchmarks

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/internal/testkit/catalog"
	"github.com/weighted/weighted/internal/testkit/workload"
)

// A Case is one type with one set of weights.
type Case struct {
	Type    catalog.Type
	Kind    workload.Kind
	Weights []float64
}

// Run times an operation on each type, kind of weights and size.
func Run(b *testing.B, types []catalog.Type, operation func(*testing.B, Case)) {
	for _, of := range types {
		for _, kind := range workload.Paper {
			for _, n := range []int{1e3, 1e5, 1e7} {
				b.Run(fmt.Sprintf("impl=%s/weights=%s/n=%d", of.Name, kind.Name, n), func(b *testing.B) {
					b.ReportAllocs()
					operation(b, Case{of, kind, kind.Weights(n, 1)})
				})
			}
		}
	}
}

func (c Case) start() (weighted.Sampler, rand.Source) {
	return c.Type.Must(c.Weights), rand.NewPCG(1, 2)
}

// Build times construction.
func Build(b *testing.B, c Case) {
	for b.Loop() {
		c.Type.Must(c.Weights)
	}
}

// Draw times Sample.
func Draw(b *testing.B, c Case) {
	s, src := c.start()
	for b.Loop() {
		s.Sample(src)
	}
}

// Batch times SampleInto, and reports the time of one draw.
func Batch(b *testing.B, c Case) {
	s, src := c.start()
	dst := make([]int, 1024)
	for b.Loop() {
		s.SampleInto(src, dst)
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/float64(len(dst)), "ns/draw")
}

// Update times Update of a random item. A static type only records it.
func Update(b *testing.B, c Case) {
	s, _ := c.start()
	c.eachChange(b, func(change workload.Change) error { return s.Update(change.Index, change.Weight) })
}

// InsertRemove times Remove of a random item, and the Insert that takes its index.
func InsertRemove(b *testing.B, c Case) {
	s, _ := c.start()
	c.eachChange(b, func(change workload.Change) error {
		if err := s.Remove(change.Index); err != nil {
			return err
		}
		_, err := s.Insert(change.Weight)
		return err
	})
}

// DrawUpdate times Sample and then Update. A static type rebuilds every time.
func DrawUpdate(b *testing.B, c Case) {
	s, src := c.start()
	c.eachChange(b, func(change workload.Change) error {
		s.Sample(src)
		return s.Update(change.Index, change.Weight)
	})
}

// eachChange times apply on fresh changes, which are made with the timer stopped.
func (c Case) eachChange(b *testing.B, apply func(workload.Change) error) {
	r, changes := rand.New(rand.NewPCG(3, 4)), make([]workload.Change, 1<<16)
	next := len(changes)
	for b.Loop() {
		if next == len(changes) {
			b.StopTimer()
			c.Kind.Changes(r, len(c.Weights), changes)
			next = 0
			b.StartTimer()
		}
		if err := apply(changes[next]); err != nil {
			b.Fatal(err)
		}
		next++
	}
}

// Programs times a step of each whole program, on each type. A peer that panics on one is skipped there.
func Programs(b *testing.B, types []catalog.Type) {
	for _, of := range types {
		for _, program := range workload.Programs {
			for _, n := range []int{1e2, 1e3, 1e5} {
				b.Run(fmt.Sprintf("impl=%s/program=%s/n=%d", of.Name, program.Name, n), func(b *testing.B) {
					timeSteps(b, program.Start(n, of.Stepped))
				})
			}
		}
	}
}

func timeSteps(b *testing.B, run *workload.Run) {
	defer func() {
		cause := recover()
		if _, ours := cause.(error); ours { // an error of this library's, or of the runtime's
			panic(cause)
		}
		if cause != nil {
			b.Skip("it panics: ", cause)
		}
	}()
	for b.Loop() {
		run.Step()
	}
	b.ReportMetric(float64(run.Misses)/float64(b.N), "misses/op")
}
