package weighted_test

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"

	"github.com/weighted/weighted"
)

// printShares prints how often each of the first n indices is drawn.
func printShares(s weighted.Sampler, n int) {
	drawn, shares := make([]int, 200_000), make([]float64, n)
	s.SampleInto(weighted.NewSource(1), drawn)
	for _, index := range drawn {
		shares[index] += 1 / float64(len(drawn))
	}
	fmt.Printf("%.2f\n", shares)
}

func Example() {
	s, _ := weighted.New([]float64{1, 2, 3}) // fails only on NaN, ±Inf or a negative
	_ = s.Update(0, 4)
	index, _ := s.Insert(3)
	_ = s.Remove(1)

	fmt.Println(index, s.Len(), s.Total())
	printShares(s, 4)
	// Output:
	// 3 3 10
	// [0.40 0.00 0.30 0.30]
}

func ExampleSampler() {
	s, _ := weighted.New([]float64{0, 5})
	fmt.Println(s.Sample(nil)) // nil is the global generator

	err := s.Update(1, -6)
	fmt.Println(errors.Is(err, weighted.ErrInvalidWeight), err)

	_ = s.Remove(1)
	fmt.Println(s.Sample(nil))
	// Output:
	// 1 true
	// true weighted: invalid weight: -6 at index 1
	// -1 false
}

func ExampleAliasTable() {
	loadedDie, _ := weighted.NewAliasTable([]float64{1, 1, 1, 1, 1, 5})
	printShares(loadedDie, 6)
	// Output: [0.10 0.10 0.10 0.10 0.10 0.50]
}

func ExampleProposalArray() {
	fitness, _ := weighted.NewProposalArray([]float64{1, 3})
	printShares(fitness, 2)

	_ = fitness.Reset([]float64{2, 2, 6}) // the next generation, in the same memory
	printShares(fitness, 3)
	// Output:
	// [0.25 0.75]
	// [0.20 0.20 0.60]
}

// In Pólya's urn, each ball drawn goes back with another of its colour.
func ExampleDynamicProposalArray() {
	urn, _ := weighted.NewDynamicProposalArray([]float64{1, 1, 1})
	src := rand.NewPCG(1, 2)
	for range 997 {
		colour, _ := urn.Sample(src)
		balls, _ := urn.Weight(colour)
		_ = urn.Update(colour, balls+1)
	}
	fmt.Println(urn.Total())
	// Output: 1000
}

func ExampleProposalArrayStar() {
	var s weighted.ProposalArrayStar
	s.Grow(4) // from here on no call pauses, to rebuild or to copy
	for _, weight := range []float64{10, 20, 30, 40} {
		_, _ = s.Insert(weight)
	}
	printShares(&s, 4)
	// Output: [0.10 0.20 0.30 0.40]
}

func ExampleLogCascade() {
	s, _ := weighted.NewLogCascade([]float64{1, 2, 3, 4})
	_ = s.Update(0, 1e300) // as cheap as any other change
	printShares(s, 4)
	_ = s.Update(0, 1) // and it leaves no trace
	printShares(s, 4)
	// Output:
	// [1.00 0.00 0.00 0.00]
	// [0.10 0.20 0.30 0.40]
}

func ExampleBinaryTree() {
	s, _ := weighted.NewBinaryTree([]float64{math.MaxFloat64})
	_, _ = s.Insert(math.MaxFloat64)
	fmt.Println(s.Total())
	printShares(s, 2)
	// Output:
	// +Inf
	// [0.50 0.50]
}

func ExampleMap() {
	var loot weighted.Map[string]
	_ = loot.Set("coin", 90)
	_ = loot.Set("sword", 10)
	loot.Delete("coin")

	fmt.Println(loot.Pop(nil))
	fmt.Println(loot.Len())
	// Output:
	// sword 10 true
	// 0
}

func ExampleSource() {
	src := weighted.NewSource(0)
	fmt.Printf("%x\n", src.Uint64())
	// Output: 53175d61490b23df
}

func ExampleTake() {
	s, _ := weighted.New([]float64{0, 7})
	fmt.Println(weighted.Take(s, nil))
	fmt.Println(weighted.Take(s, nil))
	// Output:
	// 1 7 true
	// -1 0 false
}

func ExampleSampleDistinct() {
	s, _ := weighted.New([]float64{1, 1e100, 0, 1e200})
	order := make([]int, s.Len())
	n := weighted.SampleDistinct(s, rand.NewPCG(1, 2), order)
	fmt.Println(order[:n])
	// Output: [3 1 0]
}

func ExampleUpdateMany() {
	s, _ := weighted.New([]float64{1, 1, 1})
	fmt.Println(weighted.UpdateMany(s, []int{0, 2}, []float64{5, 4}), s.Total())
	fmt.Println(weighted.UpdateMany(s, []int{0, 1}, []float64{9, -1}), s.Total()) // all or none
	// Output:
	// <nil> 10
	// weighted: invalid weight: -1 at index 1 10
}

func ExamplePick() {
	index, _ := weighted.Pick(rand.NewPCG(1, 2), []int{10, 0, 30, 60}) // nil is the global generator
	fmt.Println(index)
	fmt.Println(weighted.Pick(nil, []float32{0, 0}))
	// Output:
	// 3
	// -1 weighted: no weight is positive
}

func ExamplePickFunc() {
	type peer struct {
		name           string
		capacity, busy int
	}
	peers := []peer{{"a", 8, 8}, {"b", 4, 1}, {"c", 2, 2}}
	index, err := weighted.PickFunc(nil, peers, func(p peer) int { return p.capacity - p.busy })
	fmt.Println(peers[index].name, err)
	// Output: b <nil>
}

func ExamplePickDistinct() {
	stakes, committee := []uint64{1, 0, 1 << 60}, make([]int, 3)
	n, _ := weighted.PickDistinct(rand.NewPCG(1, 2), stakes, committee)
	fmt.Println(committee[:n])
	// Output: [2 0]
}

// The order in which to try DNS SRV records of one priority.
func ExampleShuffle() {
	type record struct {
		target string
		weight uint16
	}
	records := []record{{"spare", 0}, {"small", 1}, {"large", 60000}}
	_ = weighted.Shuffle(rand.NewPCG(1, 2), records, func(r record) uint16 { return r.weight })
	fmt.Println(records)
	// Output: [{large 60000} {small 1} {spare 0}]
}

// A stratified batch takes one draw from each of its equal stretches of the total, so every
// item gets close to its share of it.
func ExampleBinaryTree_Quantile_stratified() {
	priorities, _ := weighted.NewBinaryTree([]float64{1, 0, 5, 2})
	r, batch := rand.New(weighted.NewSource(1)), make([]int, 8)
	for k := range batch {
		batch[k], _ = priorities.Quantile((float64(k) + r.Float64()) / float64(len(batch)))
	}
	fmt.Println(batch)
	// Output: [0 2 2 2 2 2 3 3]
}

// A user keeps their variant for as long as the weights stand. Weight that moves from one
// variant to its neighbour moves only users between those two.
func ExampleBinaryTree_Quantile_sticky() {
	variants, _ := weighted.NewBinaryTree([]float64{50, 30, 20})
	for _, user := range []string{"user-1", "user-2", "user-1"} {
		hash := sha256.Sum256([]byte(user))
		variant, _ := variants.Quantile(float64(binary.BigEndian.Uint64(hash[:])) / (1 << 64))
		fmt.Println(user, variant)
	}
	// Output:
	// user-1 1
	// user-2 2
	// user-1 1
}

// A Map counts as a Go map does, and then draws by the counts.
func ExampleMap_Add() {
	var followers weighted.Map[string]
	for _, word := range strings.Fields("cat sat cat ran cat") {
		_, _ = followers.Add(word, 1)
	}
	fmt.Println(followers.Add("ran", -1)) // a key of weight 0 stays, and is never drawn
	fmt.Println(&followers)
	// Output:
	// 0 <nil>
	// map[cat:3 ran:0 sat:1]
}

func ExampleMap_Clone() {
	var deck weighted.Map[string]
	_ = deck.Set("ace", 4)
	hand := deck.Clone()
	hand.Pop(nil)
	fmt.Println(deck.Len(), hand.Len())
	// Output: 1 0
}

func ExampleMap_Grow() {
	var scores weighted.Map[int]
	scores.Grow(1000) // so that the loop does not allocate
	for id := range 1000 {
		_ = scores.Set(id, 0.5)
	}
	fmt.Println(scores.Total())
	// Output: 500
}

func ExampleMap_Clear() {
	var candidates weighted.Map[string]
	for _, word := range []string{"first", "second"} {
		candidates.Clear() // each round reuses the memory of the last
		_ = candidates.Set(word, 1)
		fmt.Println(candidates.Sample(nil))
	}
	// Output:
	// first true
	// second true
}

func Example_json() {
	var config struct {
		Backends weighted.Map[string] `json:"backends"`
		Die      *weighted.AliasTable `json:"die"`
	}
	fmt.Println(json.Unmarshal([]byte(`{"backends": {"blue": 9, "green": 1}, "die": [1, 1, 2]}`), &config))
	_ = config.Backends.Set("green", 2.5)
	_ = config.Die.Remove(1)

	data, _ := json.Marshal(&config) // by pointer, since a Map must not be copied
	fmt.Println(string(data))
	// Output:
	// <nil>
	// {"backends":{"blue":9,"green":2.5},"die":[1,null,2]}
}

func ExampleChooser() {
	loot, _ := weighted.NewChooser([]string{"copper", "silver", "gold"}, []int{70, 25, 5})
	src, chest := weighted.NewSource(1), make([]string, 4)
	fmt.Println(loot.Sample(src))
	loot.SampleInto(src, chest)
	fmt.Println(chest)
	// Output:
	// copper
	// [copper gold copper copper]
}

func ExampleNewChooserFunc() {
	type region struct {
		name    string
		servers uint
	}
	regions, _ := weighted.NewChooserFunc([]region{{"north", 0}, {"south", 12}}, func(r region) uint { return r.servers })
	fmt.Println(regions.Sample(nil).name)
	// Output: south
}

func ExampleNewMap() {
	backends, _ := weighted.NewMap(map[string]int{"west": 1, "east": 3})
	for name, weight := range backends.All() {
		fmt.Println(name, weight)
	}
	// Output:
	// east 3
	// west 1
}

func ExampleSampleIf() {
	s, _ := weighted.New([]float64{1e18, 0, 1})
	fmt.Println(weighted.SampleIf(s, nil, func(index int) bool { return index != 0 }))
	// Output: 2 true
}

// A retry skips the backends that have failed, however heavy they are.
func ExampleMap_SampleIf() {
	backends, _ := weighted.NewMap(map[string]float64{"primary": 1e9, "standby": 1})
	src, tried := weighted.NewSource(1), map[string]bool{}
	for {
		name, ok := backends.SampleIf(src, func(name string) bool { return !tried[name] })
		if !ok {
			break
		}
		fmt.Println("trying", name)
		tried[name] = true
	}
	// Output:
	// trying primary
	// trying standby
}

// A sample of traces by duration, from a stream that is too long to keep.
func ExampleReservoir() {
	traces, src := weighted.NewReservoir[string](2), weighted.NewSource(1)
	for range 1000 {
		_, _ = traces.Add(src, "quick", 0.001)
	}
	_, _ = traces.Add(src, "slow", 600)
	fmt.Println(traces.Items())
	// Output: [slow quick]
}

// Shards on different machines send their reservoirs as bytes, and one machine merges them.
func ExampleReservoir_Merge() {
	sampleShard := func(shard int) []byte {
		traces, src := weighted.NewReservoir[string](2), weighted.NewSource(uint64(shard)) // a seed for each shard
		for range 1000 {
			_, _ = traces.Add(src, "quick", 0.001)
		}
		_, _ = traces.Add(src, fmt.Sprint("slow on shard ", shard), 600)
		data, _ := json.Marshal(traces)
		return data
	}

	all := weighted.NewReservoir[string](2)
	for shard := range 2 {
		var received weighted.Reservoir[string]
		fmt.Println(json.Unmarshal(sampleShard(shard), &received), all.Merge(&received))
	}
	fmt.Println(slices.Sorted(slices.Values(all.Items())))
	// Output:
	// <nil> <nil>
	// <nil> <nil>
	// [slow on shard 0 slow on shard 1]
}

// A rollout by bucket, such as a user's id % 1000. Give the shares as integers: the floats 99.9
// and 0.1 are not in the ratio of 999 to 1, and leave the canary no bucket.
func ExamplePickAt() {
	for _, bucket := range []uint64{0, 998, 999} {
		variant, _ := weighted.PickAt([]int{999, 1}, bucket, 1000)
		fmt.Print(variant, " ")
	}
	// Output: 0 0 1
}

// Each particle is copied in proportion to its weight, as nearly as whole numbers allow.
func ExamplePickSystematic() {
	parents := make([]int, 8)
	_ = weighted.PickSystematic(nil, []float64{1, 0, 5, 2}, parents)
	fmt.Println(parents)
	// Output: [0 2 2 2 2 2 3 3]
}

// One buffer serves every token.
func ExampleAppendFromLogs() {
	var weights []float64
	src := weighted.NewSource(1)
	for _, logits := range [][]float32{{-40, 3, -50}, {9, -30, -45}} {
		weights, _ = weighted.AppendFromLogs(weights[:0], logits)
		token, _ := weighted.Pick(src, weights)
		fmt.Print(token, " ")
	}
	// Output: 1 0
}

func ExampleFromLogs() {
	weights, _ := weighted.FromLogs([]float64{-1000, -1001, math.Inf(-1)})
	fmt.Printf("%.4f\n", weights)
	// Output: [1.0000 0.3679 0.0000]
}

// A snapshot keeps the weights but not their arrangement. So the run that goes on
// loads its own snapshot, and then draws exactly as a resumed one does.
func Example_checkpoint() {
	running, _ := weighted.NewLogCascade([]float64{5, 5, 5, 5})
	src := weighted.NewSource(1)
	_ = running.Update(0, 4.9)

	weights, _ := running.MarshalBinary()
	state, _ := src.MarshalBinary()
	_ = running.UnmarshalBinary(weights)

	var resumed weighted.LogCascade
	var resumedSrc weighted.Source
	fmt.Println(resumed.UnmarshalBinary(weights), resumedSrc.UnmarshalBinary(state))

	a, b := make([]int, 1000), make([]int, 1000)
	running.SampleInto(src, a)
	resumed.SampleInto(&resumedSrc, b)
	fmt.Println(slices.Equal(a, b))
	// Output:
	// <nil> <nil>
	// true
}

// Any number of goroutines pick under the read lock, and a change takes the write lock.
func Example_loadBalancer() {
	var mu sync.RWMutex
	var backends weighted.Map[string]
	setWeight := func(backend string, weight float64) {
		mu.Lock()
		defer mu.Unlock()
		_ = backends.Set(backend, weight)
	}
	pick := func() (backend string, ok bool) {
		mu.RLock()
		defer mu.RUnlock()
		return backends.Sample(nil)
	}
	setWeight("blue", 100)

	var clients sync.WaitGroup
	for range 8 {
		clients.Add(1)
		go func() {
			defer clients.Done()
			for range 1000 {
				if _, ok := pick(); !ok {
					fmt.Println("no backend")
				}
			}
		}()
	}
	for percent := 10.0; percent <= 100; percent += 10 { // a gradual rollout
		setWeight("green", percent)
		setWeight("blue", 100-percent)
	}
	clients.Wait()
	fmt.Println(pick())
	// Output: green true
}

// Draw a shard by its total, and then an item within it.
func Example_shards() {
	left, _ := weighted.New([]float64{1, 2})
	right, _ := weighted.New([]float64{3, 9})
	shards := []weighted.Sampler{left, right}
	totals, _ := weighted.New([]float64{left.Total(), right.Total()})

	_ = right.Update(1, 4)
	_ = totals.Update(1, right.Total()) // after every change to a shard

	const draws = 200_000
	var shares [2][2]float64
	src := weighted.NewSource(1)
	for range draws {
		shard, _ := totals.Sample(src)
		item, _ := shards[shard].Sample(src)
		shares[shard][item] += 1.0 / draws
	}
	fmt.Printf("%.2f\n", shares)
	// Output: [[0.10 0.20] [0.30 0.40]]
}
