package samplertest

// This file measures allocation with the heap profile. testing.AllocsPerRun is not precise enough:
// it rounds a rare allocation down to 0, and it includes what the runtime's own goroutines
// allocate. The profile has a call stack for each allocation, so we can ignore allocations that are
// not ours and print the origin of those that are.

import (
	"maps"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"
)

// Allocations maps a call stack to the number of bytes that it allocated. A stack has one function
// name per line, with the innermost function first.
type Allocations map[string]int64

// Bytes returns the total number of bytes.
func (a Allocations) Bytes() (sum int64) {
	for _, bytes := range a {
		sum += bytes
	}
	return sum
}

// RequireAtMost fails the test and prints the stacks if more than limit bytes were allocated. It
// allows any amount in a build for a debugger, in which closures and iterators escape to the heap.
func (a Allocations) RequireAtMost(t testing.TB, limit int) {
	t.Helper()
	if a.Bytes() <= int64(limit) || isDebugBuild() {
		return
	}
	for _, stack := range slices.Sorted(maps.Keys(a)) {
		t.Logf("%d bytes from\n%s", a[stack], stack)
	}
	t.Fatalf("%d bytes were allocated, and the limit is %d", a.Bytes(), limit)
}

// MeasureAllocations calls work and returns the allocations that it made.
func MeasureAllocations(work func()) Allocations { return allocatedAfter(func() {}, work) }

// RequireNoAllocation calls work once to warm up, and checks that a second call allocates nothing.
func RequireNoAllocation(t testing.TB, work func()) {
	t.Helper()
	allocatedAfter(work, work).RequireAtMost(t, 0)
}

// allocatedAfter calls warmUp and then work, and returns the allocations that work made.
func allocatedAfter(warmUp, work func()) Allocations {
	// With a single processor, a sync.Pool returns the value that was last put into it.
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	defer func(rate int) { runtime.MemProfileRate = rate }(runtime.MemProfileRate)
	runtime.MemProfileRate = 0
	before := readProfile()
	runUnmeasured(warmUp)
	runtime.MemProfileRate = 1
	work()
	runtime.MemProfileRate = 0
	after := readProfile()

	allocated := Allocations{}
	for stack, bytes := range after {
		if bytes == before[stack] {
			continue
		}
		if functions := functionNames(stack); isOurs(functions) {
			allocated[strings.Join(functions, "\n")] += bytes - before[stack]
		}
	}
	return allocated
}

// runUnmeasured calls work under a stack frame that [ignoredFunctions] matches. A profiling rate of
// 0 is not enough, because the runtime always records the first allocation after the rate changes.
func runUnmeasured(work func()) { work() }

type callStack = [32]uintptr

// readProfile returns the number of bytes that the heap profile has recorded for each call stack.
func readProfile() map[callStack]int64 {
	runtime.GC()
	var records []runtime.MemProfileRecord
	n, ok := runtime.MemProfile(nil, true)
	for !ok {
		records = make([]runtime.MemProfileRecord, 2*n)
		n, ok = runtime.MemProfile(records, true)
	}
	bytes := make(map[callStack]int64, n)
	for i := range n {
		bytes[records[i].Stack0] += records[i].AllocBytes
	}
	return bytes
}

func functionNames(stack callStack) (functions []string) {
	frames := runtime.CallersFrames((&runtime.MemProfileRecord{Stack0: stack}).Stack())
	for more := true; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		functions = append(functions, frame.Function)
	}
	return functions
}

// ignoredFunctions matches the functions of the measurement itself. It also matches the runtime
// functions that may allocate under any caller when the machine is busy. They allocate a record for
// a waiting goroutine, a new thread, or the workers of the garbage collector.
var ignoredFunctions = regexp.MustCompile(`samplertest\.(readProfile|runUnmeasured)$|` +
	`^runtime\.(acquireSudog|allocm|malg|gc[A-Z]\w*|GOMAXPROCS)$`)

// isOurs reports whether the code under test is responsible for an allocation with this call stack.
func isOurs(functions []string) bool {
	inModule := func(function string) bool { return strings.Contains(function, "/weighted") }
	return slices.ContainsFunc(functions, inModule) &&
		!slices.ContainsFunc(functions, ignoredFunctions.MatchString)
}

// LiveHeapBytes returns the size of the reachable heap.
func LiveHeapBytes() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // the contents of a sync.Pool survive one collection
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}
