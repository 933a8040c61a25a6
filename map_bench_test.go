package weighted

import (
	"fmt"
	"maps"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/workload"
)

func backendName(i int) string { return fmt.Sprint("backend-", i) }

// BenchmarkMapClone compares Map.Clone with maps.Clone of a Go map that has the same contents.
func BenchmarkMapClone(b *testing.B) {
	b.Run("string", func(b *testing.B) { benchmarkMapClone(b, backendName) })
	b.Run("int", func(b *testing.B) { benchmarkMapClone(b, func(i int) int { return 7 * i }) })
}

func benchmarkMapClone[K comparable](b *testing.B, key func(int) K) {
	for _, n := range []int{10, 100, 448, 896, 1e3, 1e4, 1e5, 1e6} { // a Go map is fullest at 448 and 896
		build := sync.OnceValues(func() (*Map[K], map[K]float64) {
			m := new(Map[K])
			goMap := map[K]float64{}
			for i, weight := range workload.Noisy.Weights(n, 1) {
				k := key(i)
				require.NoError(b, m.Set(k, weight))
				goMap[k] = weight
			}
			return m, goMap
		})
		b.Run(fmt.Sprint("Map/n=", n), func(b *testing.B) {
			m, _ := build()
			for b.Loop() {
				runtime.KeepAlive(m.Clone())
			}
		})
		b.Run(fmt.Sprint("GoMap/n=", n), func(b *testing.B) {
			_, goMap := build()
			for b.Loop() {
				runtime.KeepAlive(maps.Clone(goMap))
			}
		})
	}
}

// BenchmarkConcurrentReaders compares two ways to draw from a Map in many goroutines: under a read
// lock, and from an immutable snapshot. Run it with -cpu 1,2 to see how each way scales.
func BenchmarkConcurrentReaders(b *testing.B) {
	var m Map[string]
	for i, weight := range workload.Noisy.Weights(100, 1) {
		require.NoError(b, m.Set(backendName(i), weight))
	}
	b.Run("RWMutex", func(b *testing.B) {
		var mu sync.RWMutex
		b.RunParallel(func(pb *testing.PB) {
			for pb.Next() {
				mu.RLock()
				m.Sample(nil)
				mu.RUnlock()
			}
		})
	})
	b.Run("Snapshot", func(b *testing.B) {
		var current atomic.Pointer[Chooser[string]]
		snapshot, err := m.Chooser()
		require.NoError(b, err)
		current.Store(snapshot)
		b.RunParallel(func(pb *testing.PB) {
			for pb.Next() {
				current.Load().Sample(nil)
			}
		})
	})
}
