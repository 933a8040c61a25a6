package samplertest

import (
	"errors"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/workload"
)

// AllocatedBytes returns how much work allocates.
func AllocatedBytes(work func()) uint64 { return allocatedAfter(func() {}, work) }

// allocatedAfter reads the heap profile, since the runtime's totals include what its own
// goroutines allocate now and then.
func allocatedAfter(warmUp, work func()) uint64 {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1)) // so that a pool gives back what it was given
	defer func(rate int) { runtime.MemProfileRate = rate }(runtime.MemProfileRate)
	runtime.MemProfileRate = 0
	before := profiledBytes()
	warmUp()
	runtime.MemProfileRate = 1
	work()
	runtime.MemProfileRate = 0
	return profiledBytes() - before
}

// profiledBytes returns what this module has allocated, as far as it was profiled.
func profiledBytes() (bytes uint64) {
	runtime.GC()
	var records []runtime.MemProfileRecord
	n, ok := runtime.MemProfile(nil, true)
	for !ok {
		records = make([]runtime.MemProfileRecord, 2*n)
		n, ok = runtime.MemProfile(records, true)
	}
	for i := range n {
		if isOurs(&records[i]) {
			bytes += uint64(records[i].AllocBytes)
		}
	}
	return bytes
}

// ours remembers what isOurs has said of each stack, since looking up names is most of the cost of a measurement.
var ours = map[[32]uintptr]bool{}

// isOurs reports whether this module made an allocation. It leaves out those of profiledBytes,
// since the first allocation after a change of rate is profiled whatever the rate.
func isOurs(r *runtime.MemProfileRecord) bool {
	verdict, known := ours[r.Stack0]
	if !known {
		verdict = calls(r.Stack(), "/weighted") && !calls(r.Stack(), ".profiledBytes")
		ours[r.Stack0] = verdict
	}
	return verdict
}

func calls(stack []uintptr, name string) bool {
	return slices.ContainsFunc(stack, func(pc uintptr) bool { return strings.Contains(runtime.FuncForPC(pc).Name(), name) })
}

// LiveBytes returns the size of the reachable heap.
func LiveBytes() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // a pool's contents last through one collection
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// RequireNoAllocation runs work once to warm up, and checks that a second run
// allocates nothing. An average over many runs would round a rare allocation away.
func RequireNoAllocation(t testing.TB, work func()) {
	t.Helper()
	require.Zero(t, allocatedAfter(work, work))
}

func drawsDoNotAllocate(t *testing.T, sub Subject) {
	s := sub.Must(t, workload.Noisy.Weights(1000, 1)...)
	src, dst := Seeded(1), make([]int, 600)
	RequireNoAllocation(t, func() {
		for range 200 {
			s.Sample(src)
			s.Sample(nil)
			s.SampleInto(src, dst)
			s.SampleInto(nil, dst)
			s.Total()
		}
	})
}

// The weights go round a cycle, so that the sampler has no cause to grow once it
// has been through it a few times.
func steadyChangesDoNotAllocate(t *testing.T, sub Subject) {
	const n = 300
	for _, kind := range []workload.Kind{workload.Noisy, workload.Skewed, workload.Spread} {
		cycle := kind.Weights(3*n, 1)
		s, src := sub.Must(t, cycle[:n]...), Seeded(1)
		var failure error
		churn := func() {
			for step, w := range cycle {
				removed := s.Remove(step % n)
				index, inserted := s.Insert(w / 2)
				failure = errors.Join(failure, removed, inserted, s.Update(index, w))
				s.Sample(src)
			}
		}
		for range 10 {
			churn()
		}
		RequireNoAllocation(t, churn)
		require.NoError(t, failure)
	}
}
