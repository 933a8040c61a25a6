package samplertest

import (
	"errors"
	"maps"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/workload"
)

// Allocations has bytes by the stack that allocated them, which has a function on each line, innermost first.
type Allocations map[string]int64

// Bytes returns the sum.
func (a Allocations) Bytes() (sum int64) {
	for _, bytes := range a {
		sum += bytes
	}
	return sum
}

// RequireAtMost prints the stacks, if they have allocated more than a limit. It allows any amount in a
// build for a debugger, where closures and iterators go on the heap.
func (a Allocations) RequireAtMost(t testing.TB, limit int) {
	t.Helper()
	if a.Bytes() <= int64(limit) || forDebugger {
		return
	}
	for _, stack := range slices.Sorted(maps.Keys(a)) {
		t.Logf("%d bytes from\n%s", a[stack], stack)
	}
	t.Fatalf("%d bytes were allocated, and the limit is %d", a.Bytes(), limit)
}

var forDebugger = slices.ContainsFunc(strings.FieldsFunc(buildSetting("-gcflags"), func(c rune) bool { return c == ' ' || c == '=' }),
	func(flag string) bool { return flag == "-N" || flag == "-l" })

// Allocated returns what work allocates.
func Allocated(work func()) Allocations { return allocatedAfter(func() {}, work) }

// allocatedAfter reads the heap profile, since the runtime's totals include what its own
// goroutines allocate now and then.
func allocatedAfter(warmUp, work func()) Allocations {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1)) // so that a pool gives back what it was given
	defer func(rate int) { runtime.MemProfileRate = rate }(runtime.MemProfileRate)
	runtime.MemProfileRate = 0
	before := profile()
	runUnmeasured(warmUp)
	runtime.MemProfileRate = 1
	work()
	runtime.MemProfileRate = 0
	after := profile()

	allocated := Allocations{}
	for stack, bytes := range after {
		if bytes == before[stack] {
			continue
		}
		if functions := functionsOf(stack); isOurs(functions) {
			allocated[strings.Join(functions, "\n")] += bytes - before[stack]
		}
	}
	return allocated
}

// runUnmeasured marks a stack, since the first allocation after a change of rate is profiled whatever the rate.
func runUnmeasured(work func()) { work() }

type stack = [32]uintptr

// profile returns the bytes that each stack has allocated, as far as they were profiled.
func profile() map[stack]int64 {
	runtime.GC()
	var records []runtime.MemProfileRecord
	n, ok := runtime.MemProfile(nil, true)
	for !ok {
		records = make([]runtime.MemProfileRecord, 2*n)
		n, ok = runtime.MemProfile(records, true)
	}
	bytes := make(map[stack]int64, n)
	for i := range n {
		bytes[records[i].Stack0] += records[i].AllocBytes
	}
	return bytes
}

func functionsOf(s stack) (functions []string) {
	frames := runtime.CallersFrames((&runtime.MemProfileRecord{Stack0: s}).Stack())
	for more := true; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		functions = append(functions, frame.Function)
	}
	return functions
}

// notOurs matches the measurement itself, and what the runtime may allocate under any frame when the
// machine is busy: a record for a goroutine that waits, a thread, or the collector's workers.
var notOurs = regexp.MustCompile(`samplertest\.(profile|runUnmeasured)$|^runtime\.(acquireSudog|allocm|malg|gc[A-Z]\w*|GOMAXPROCS)$`)

func isOurs(functions []string) bool {
	inModule := func(function string) bool { return strings.Contains(function, "/weighted") }
	return slices.ContainsFunc(functions, inModule) && !slices.ContainsFunc(functions, notOurs.MatchString)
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
	allocatedAfter(work, work).RequireAtMost(t, 0)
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
