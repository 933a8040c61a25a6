// Package benchmarks holds the bodies of the benchmarks, so that this module and the experiments
// module can run the same code on different samplers.
//
// Every benchmark has a name with four parts, such as Draw/impl=New/weights=Noisy/n=1000. The
// key=value form lets benchstat group the results. CI relies on the last part: it runs each
// benchmark once, with n=1000 only.
package benchmarks

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/internal/testkit/catalog"
	"github.com/weighted/weighted/internal/testkit/workload"
)

// A Case is one sampler type with one set of weights.
type Case struct {
	Type    catalog.Type
	Kind    workload.Kind
	Weights []float64
}

// Run times an operation for every combination of a type, a kind of weights and a size.
func Run(b *testing.B, types []catalog.Type, operation func(*testing.B, Case)) {
	for _, typ := range types {
		for _, kind := range workload.PaperKinds {
			for _, n := range []int{1e3, 1e5, 1e7} {
				name := fmt.Sprintf("impl=%s/weights=%s/n=%d", typ.Name, kind.Name, n)
				b.Run(name, func(b *testing.B) {
					b.ReportAllocs()
					operation(b, Case{typ, kind, kind.Weights(n, 1)})
				})
			}
		}
	}
}

func (c Case) newSampler() weighted.Sampler { return c.Type.MustNew(c.Weights) }

func newSource() rand.Source { return rand.NewPCG(1, 2) }

// Build times construction.
func Build(b *testing.B, c Case) {
	for b.Loop() {
		c.newSampler()
	}
}

// Draw times Sample.
func Draw(b *testing.B, c Case) { timeSample(b, c.newSampler()) }

func timeSample(b *testing.B, s weighted.Sampler) {
	src := newSource()
	for b.Loop() {
		s.Sample(src)
	}
}

// Batch times SampleInto, and also reports the time per draw.
func Batch(b *testing.B, c Case) { timeSampleInto(b, c.newSampler()) }

func timeSampleInto(b *testing.B, s weighted.Sampler) {
	src := newSource()
	dst := make([]int, 1024)
	for b.Loop() {
		s.SampleInto(src, dst)
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/float64(len(dst)), "ns/draw")
}

// Update times an update of a random item. A static type only records the new weight.
func Update(b *testing.B, c Case) {
	s := c.newSampler()
	c.timeUpdates(b, func(u workload.Update) error { return s.Update(u.Index, u.Weight) })
}

// InsertRemove times the removal of a random item, followed by an insertion that reuses its index.
func InsertRemove(b *testing.B, c Case) {
	s := c.newSampler()
	c.timeUpdates(b, func(u workload.Update) error {
		if err := s.Remove(u.Index); err != nil {
			return err
		}
		_, err := s.Insert(u.Weight)
		return err
	})
}

// DrawUpdate times a draw followed by an update. A static type rebuilds in every iteration.
func DrawUpdate(b *testing.B, c Case) {
	s := c.newSampler()
	src := newSource()
	c.timeUpdates(b, func(u workload.Update) error {
		s.Sample(src)
		return s.Update(u.Index, u.Weight)
	})
}

// timeUpdates calls apply with a new random update in every iteration. It stops the timer while it
// generates the updates.
func (c Case) timeUpdates(b *testing.B, apply func(workload.Update) error) {
	r := rand.New(rand.NewPCG(3, 4))
	updates := make([]workload.Update, 1<<16)
	next := len(updates)
	for b.Loop() {
		if next == len(updates) {
			b.StopTimer()
			c.Kind.FillUpdates(r, len(c.Weights), updates)
			next = 0
			b.StartTimer()
		}
		if err := apply(updates[next]); err != nil {
			b.Fatal(err)
		}
		next++
	}
}
