package samplertest

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// sink forces a slice onto the heap.
var sink []byte

func TestSingleAllocationIsReportedWithItsStack(t *testing.T) {
	for _, size := range []int{1, 64, 1 << 20} {
		allocated := MeasureAllocations(func() { sink = make([]byte, size) })
		require.InDelta(t, size, allocated.Bytes(), 15)
		require.Contains(t, slices.Collect(maps.Keys(allocated))[0], t.Name())
		require.Empty(t, MeasureAllocations(func() { clear(sink) }))
	}
}

// The runtime needs one record (a sudog) for each channel that a goroutine waits on. It does not
// have 1000 of them cached, so it must allocate some.
func TestRuntimeAllocationsAreIgnored(t *testing.T) {
	done := make(chan bool)
	cases := make([]reflect.SelectCase, 1000)
	for i := range cases {
		cases[i] = reflect.SelectCase{Dir: reflect.SelectRecv, Chan: reflect.ValueOf(done)}
	}
	allocated := MeasureAllocations(func() {
		go close(done)
		reflect.Select(cases)
	})
	require.NotEmpty(t, allocated)
	require.NotContains(t, fmt.Sprint(allocated), "Sudog")
}
