package weighted

import (
	"hash/maphash"
	"maps"
	"math"
	"net/netip"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
)

func TestGroupMatchesEqualTagsAndNoFreeEntry(t *testing.T) {
	tags := [groupSize]uint64{2, 0, 127, 64, 0, 2, 127, 0, 64}
	var g keyGroup
	for i, tag := range tags {
		g.tags |= tag << (i * tagBits)
	}
	for top := range uint64(1 << tagBits) {
		tag := tagOf(top << (64 - tagBits))
		var want uint64
		for i := range tags {
			if tags[i] == tag {
				want |= 1 << ((i+1)*tagBits - 1)
			}
		}
		require.Equal(t, want, g.match(tag), "tag %d", tag)
	}

	// A borrow from a matching tag must not make the next, free entry match.
	lowest := tagOf(0)
	require.Equal(t, uint64(1<<(tagBits-1)), (&keyGroup{tags: lowest}).match(lowest))
}

// testChurn keeps a hash table at its maximum load while it replaces keys. Groups then overflow all
// the time. When all keys have been deleted, no tag and no overflow count may be left.
func testChurn[K comparable](t *testing.T, key func(int) K) {
	for _, numGroups := range []int{2, 4, 64} {
		n := numGroups * maxKeysPerGroup
		var m Map[K]
		m.Grow(n)
		for i := range n + 3000 {
			if i >= n {
				require.True(t, m.Delete(key(i-n)))
				require.False(t, m.Delete(key(i-n)))
			}
			require.NoError(t, m.Set(key(i), float64(i)))
		}
		for i := 3000; i < n+3000; i++ {
			weight, _ := m.Weight(key(i))
			require.Equal(t, float64(i), weight)
			require.True(t, m.Delete(key(i)))
		}
		require.Len(t, m.table.groups, numGroups)
		for _, g := range m.table.groups {
			require.Zero(t, g)
		}
	}
}

func TestHashTableSurvivesChurn(t *testing.T) {
	testChurn(t, func(i int) int { return i << 10 })
	testChurn(t, backendName)
	testChurn(t, func(i int) netip.AddrPort { return netip.AddrPortFrom(netip.IPv6Loopback(), uint16(i)) })
	testChurn(t, func(i int) any { return []any{i, uint(i), backendName(i)}[i%3] })
}

// A search for an absent key ends at the first group that has not overflowed.
func TestSearchesStayShortAfterManyReplacements(t *testing.T) {
	const numGroups = 1024
	const n = numGroups * maxKeysPerGroup
	var m Map[int]
	for i := range 30 * n {
		m.Delete(i - n)
		_ = m.Set(i, 1)
	}
	require.Len(t, m.table.groups, numGroups)
	visited := 0
	for i := range numGroups {
		hash := hashKey(-1 - i)
		visited++
		for step := 0; step < numGroups && m.table.groups[probe(hash, step, numGroups)].overflow > 0; step++ {
			visited++
		}
	}
	require.Less(t, visited, 4*numGroups)
}

// A race can leave every group full and overflowed.
func TestSearchesOfADamagedHashTableTerminate(t *testing.T) {
	m := mapOf(t, samplertest.Repeat(1, 20)...)
	for i := range m.table.groups {
		m.table.groups[i] = keyGroup{entries: [groupSize]int32{1, 1, 1, 1, 1, 1, 1, 1, 1}, overflow: 1}
	}
	require.False(t, m.Delete(-1))
	require.NoError(t, m.Set(-1, 1))
	m.table.unlink(5)
}

// Key 9 keeps the span above maxLinearSearch while the hash table is rebuilt for two keys. The span
// then falls, and the Map must keep that table up to date.
func TestSparseMapFindsItsKeysAfterShrinking(t *testing.T) {
	var m Map[int]
	for key := range 1000 {
		require.NoError(t, m.Set(key, 1))
	}
	for key := 1; key < 1000; key++ {
		if key != 9 {
			require.True(t, m.Delete(key))
		}
	}
	require.True(t, m.Delete(9))
	for key := range 30 {
		require.NoError(t, m.Set(key, 1))
		weight, _ := m.Weight(key)
		require.Equal(t, 1.0, weight)
	}
}

func TestMapTreatsKeysAsAGoMapDoes(t *testing.T) {
	type nested struct {
		id    int
		value any
	}
	negativeZero := math.Copysign(0, -1)
	keys := []any{nil, 0, "", 0.0, negativeZero, nested{1, nil}, nested{2, nil}, nested{1, 0.0}, nested{1, negativeZero}}
	for _, numOthers := range []int{0, 50} { // with linear search, and with a hash table
		var m Map[any]
		model := map[any]float64{}
		for i := range numOthers {
			require.NoError(t, m.Set(uint(i), 1))
			model[uint(i)] = 1
		}
		for _, key := range slices.Repeat(keys, 2) {
			model[key]++
			weight, err := m.Add(key, 1)
			require.NoError(t, err)
			require.Equal(t, model[key], weight)
		}
		require.ErrorContains(t, m.Set(math.NaN(), 1), "not equal to itself")
		require.False(t, m.Delete(math.NaN()))
		require.Panics(t, func() { _ = m.Set([]int{1}, 1) })
		if numOthers > 0 { // linear search does not hash the key, so it need not panic
			require.Panics(t, func() { m.Weight([]int{1}) })
		}
		require.Equal(t, model, maps.Collect(m.All()))
		for _, key := range keys {
			_, want := model[key]
			require.Equal(t, want, m.Delete(key))
			delete(model, key)
		}
	}
}

func testNoAllocation[K comparable](t *testing.T, key func(int) K) {
	for _, n := range []int{5, 100, 1000} {
		var m Map[K]
		m.Grow(n)
		for i := range n {
			require.NoError(t, m.Set(key(i), 1))
		}
		present := key(n / 2)
		absent := key(n)
		src := NewSource(1)
		samplertest.RequireNoAllocation(t, func() {
			m.Weight(present)
			m.Weight(absent)
			m.Delete(present)
			_ = m.Set(present, 2)
			_ = m.Set(present, 1)
			_, _ = m.Add(present, 0.5)
			popped, weight, _ := m.Pop(src)
			_ = m.Set(popped, weight)
		})
	}
}

func TestMapLookupsAndUpdatesDoNotAllocate(t *testing.T) {
	testNoAllocation(t, func(i int) int { return i })
	testNoAllocation(t, func(i int) uint64 { return uint64(i) })
	testNoAllocation(t, backendName)

	m := new(Map[string])
	for i := range 20 {
		require.NoError(t, m.Set(backendName(i), 1))
	}
	name := []byte(backendName(3))
	t.Run("other keys", func(t *testing.T) {
		type address struct {
			host string
			port int
		}
		key := address{string(name), 80}
		if testing.AllocsPerRun(10, func() { maphash.Comparable(keySeed, key) }) > 0 {
			t.Skip("maphash.Comparable allocates with the purego build tag, before Go 1.27")
		}
		testNoAllocation(t, func(i int) address { return address{backendName(i), i} })
		testNoAllocation(t, func(i int) any { return []any{i, backendName(i), address{"", i}}[i%3] })
		samplertest.RequireNoAllocation(t, func() { m.Weight(string(name)) })
	})
}
