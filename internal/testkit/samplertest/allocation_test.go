package samplertest

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

var kept []byte

func TestAllocatedSeesOneAllocationAndItsStack(t *testing.T) {
	for _, size := range []int{1, 64, 1 << 20} {
		allocated := Allocated(func() { kept = make([]byte, size) })
		require.InDelta(t, size, allocated.Bytes(), 15)
		require.Contains(t, slices.Collect(maps.Keys(allocated))[0], t.Name())
		require.Empty(t, Allocated(func() { clear(kept) }))
	}
}

// Waiting on this many channels takes more records than the runtime keeps ready.
func TestTheRuntimesOwnAllocationsDoNotCount(t *testing.T) {
	cases, done := make([]reflect.SelectCase, 1000), make(chan bool)
	for i := range cases {
		cases[i] = reflect.SelectCase{Dir: reflect.SelectRecv, Chan: reflect.ValueOf(done)}
	}
	allocated := Allocated(func() {
		go close(done)
		reflect.Select(cases)
	})
	require.NotEmpty(t, allocated)
	require.NotContains(t, fmt.Sprint(allocated), "Sudog")
}
