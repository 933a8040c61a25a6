package weighted_test

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/weighted/weighted"
)

// printFrequencies prints the fraction of draws that return each index below n. It makes enough
// draws that the two printed digits do not depend on the random sequence.
func printFrequencies(s weighted.Sampler, n int) {
	drawn := make([]int, 400_000)
	if !s.SampleInto(weighted.NewSource(1), drawn) {
		log.Fatal("no weight is positive")
	}
	frequencies := make([]float64, n)
	for _, index := range drawn {
		frequencies[index] += 1 / float64(len(drawn))
	}
	fmt.Printf("%.2f\n", frequencies)
}

func Example() {
	s, err := weighted.New([]float64{1, 2, 3})
	if err != nil {
		log.Fatal(err)
	}
	if err := s.Update(0, 4); err != nil {
		log.Fatal(err)
	}
	inserted, err := s.Insert(3)
	if err != nil {
		log.Fatal(err)
	}
	if err := s.Remove(1); err != nil {
		log.Fatal(err)
	}
	fmt.Println("inserted at index", inserted)
	fmt.Println(s.Len(), "items with total weight", s.Total())

	// Each draw returns an index with probability proportional to its weight.
	const draws = 400_000
	frequencies := make([]float64, 4)
	src := weighted.NewSource(1) // or nil, for the global generator
	for range draws {
		if index, ok := s.Sample(src); ok {
			frequencies[index] += 1.0 / draws
		}
	}
	fmt.Printf("%.2f\n", frequencies)
	// Output:
	// inserted at index 3
	// 3 items with total weight 10
	// [0.40 0.00 0.30 0.30]
}

func ExampleSampler() {
	s, err := weighted.New([]float64{0, 5})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(s.Sample(nil)) // A nil source means the global generator.

	if err := s.Update(1, -6); errors.Is(err, weighted.ErrInvalidWeight) {
		fmt.Println(err)
	}

	if err := s.Remove(1); err != nil {
		log.Fatal(err)
	}
	fmt.Println(s.Sample(nil)) // Only an item of weight 0 is left.
	// Output:
	// 1 true
	// weighted: invalid weight: -6 at index 1
	// -1 false
}

func ExampleAliasTable() {
	loadedDie, err := weighted.NewAliasTable([]float64{1, 1, 1, 1, 1, 5})
	if err != nil {
		log.Fatal(err)
	}
	printFrequencies(loadedDie, 6)
	// Output: [0.10 0.10 0.10 0.10 0.10 0.50]
}

func ExampleProposalArray() {
	fitness, err := weighted.NewProposalArray([]float64{1, 3})
	if err != nil {
		log.Fatal(err)
	}
	printFrequencies(fitness, 2)

	// Reset replaces all weights and reuses the memory.
	if err := fitness.Reset([]float64{2, 2, 6}); err != nil {
		log.Fatal(err)
	}
	printFrequencies(fitness, 3)
	// Output:
	// [0.25 0.75]
	// [0.20 0.20 0.60]
}

// In Pólya's urn, each ball that is drawn is put back together with a new ball of the same color.
func ExampleDynamicProposalArray() {
	urn, err := weighted.NewDynamicProposalArray([]float64{1, 1, 1})
	if err != nil {
		log.Fatal(err)
	}
	src := rand.NewPCG(1, 2)
	for range 997 {
		color, ok := urn.Sample(src)
		if !ok {
			log.Fatal("the urn is empty")
		}
		balls, _ := urn.Weight(color)
		if err := urn.Update(color, balls+1); err != nil {
			log.Fatal(err)
		}
	}
	fmt.Println(urn.Total())
	// Output: 1000
}

func ExampleProposalArrayStar() {
	var s weighted.ProposalArrayStar
	s.Grow(4) // With the capacity reserved, no call pauses to rebuild or to copy.
	for _, weight := range []float64{10, 20, 30, 40} {
		if _, err := s.Insert(weight); err != nil {
			log.Fatal(err)
		}
	}
	printFrequencies(&s, 4)
	// Output: [0.10 0.20 0.30 0.40]
}

func ExampleLogCascade() {
	s, err := weighted.NewLogCascade([]float64{1, 2, 3, 4})
	if err != nil {
		log.Fatal(err)
	}

	// An update takes O(1) amortized time, however large it is.
	if err := s.Update(0, 1e300); err != nil {
		log.Fatal(err)
	}
	printFrequencies(s, 4)

	// Undoing the update leaves no rounding error behind.
	if err := s.Update(0, 1); err != nil {
		log.Fatal(err)
	}
	printFrequencies(s, 4)
	// Output:
	// [1.00 0.00 0.00 0.00]
	// [0.10 0.20 0.30 0.40]
}

// Sampling still works when the sum of the weights is too large for a float64.
func ExampleBinaryTree() {
	s, err := weighted.NewBinaryTree([]float64{math.MaxFloat64})
	if err != nil {
		log.Fatal(err)
	}
	if _, err := s.Insert(math.MaxFloat64); err != nil {
		log.Fatal(err)
	}
	fmt.Println(s.Total())
	printFrequencies(s, 2)
	// Output:
	// +Inf
	// [0.50 0.50]
}

func ExampleMap() {
	var loot weighted.Map[string]
	if err := loot.Set("coin", 90); err != nil {
		log.Fatal(err)
	}
	if err := loot.Set("sword", 10); err != nil {
		log.Fatal(err)
	}
	loot.Delete("coin")

	fmt.Println(loot.Pop(nil)) // Pop draws a key and deletes it.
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
	s, err := weighted.New([]float64{0, 7})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(weighted.Take(s, nil))
	fmt.Println(weighted.Take(s, nil)) // The first call set the weight 7 to 0.
	// Output:
	// 1 7 true
	// -1 0 false
}

// The weights here are so far apart that the heavier item is almost certain to come first.
// An item of weight 0 is never drawn.
func ExampleSampleDistinct() {
	s, err := weighted.New([]float64{1, 1e100, 0, 1e200})
	if err != nil {
		log.Fatal(err)
	}
	order := make([]int, s.Len())
	n := weighted.SampleDistinct(s, rand.NewPCG(1, 2), order)
	fmt.Println(order[:n])
	// Output: [3 1 0]
}

func ExampleUpdateMany() {
	s, err := weighted.New([]float64{1, 1, 1})
	if err != nil {
		log.Fatal(err)
	}
	if err := weighted.UpdateMany(s, []int{0, 2}, []float64{5, 4}); err != nil {
		log.Fatal(err)
	}
	fmt.Println(s.Total())

	// If any update is invalid, none of the updates is applied.
	if err := weighted.UpdateMany(s, []int{0, 1}, []float64{9, -1}); err != nil {
		fmt.Println(err)
	}
	fmt.Println(s.Total())
	// Output:
	// 10
	// weighted: invalid weight: -1 at index 1
	// 10
}

func ExamplePick() {
	src := rand.NewPCG(1, 2) // or nil, for the global generator
	index, err := weighted.Pick(src, []int{10, 0, 30, 60})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(index)

	if _, err := weighted.Pick(src, []float32{0, 0}); errors.Is(err, weighted.ErrNoWeight) {
		fmt.Println(err)
	}
	// Output:
	// 3
	// weighted: no weight is positive
}

// This example chooses a peer with probability proportional to its free capacity.
func ExamplePickFunc() {
	type peer struct {
		name           string
		capacity, busy int
	}
	peers := []peer{{"a", 8, 8}, {"b", 4, 1}, {"c", 2, 2}}
	index, err := weighted.PickFunc(nil, peers, func(p peer) int { return p.capacity - p.busy })
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(peers[index].name)
	// Output: b
}

// Only two stakes are positive, so only two of the three seats are filled.
func ExamplePickDistinct() {
	stakes := []uint64{1, 0, 1 << 60}
	committee := make([]int, 3)
	n, err := weighted.PickDistinct(rand.NewPCG(1, 2), stakes, committee)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(committee[:n])
	// Output: [2 0]
}

// This example chooses the order in which to try DNS SRV records that have the same priority.
func ExampleShuffle() {
	type record struct {
		target string
		weight uint16
	}
	records := []record{{"spare", 0}, {"small", 1}, {"large", 60000}}
	weightOf := func(r record) uint16 { return r.weight }
	if err := weighted.Shuffle(rand.NewPCG(1, 2), records, weightOf); err != nil {
		log.Fatal(err)
	}
	fmt.Println(records)
	// Output: [{large 60000} {small 1} {spare 0}]
}

// Stratified sampling divides the total weight into equal ranges, and draws one item from each
// range. The number of times that an item appears in the batch is then close to its expected value.
func ExampleBinaryTree_Quantile_stratified() {
	priorities, err := weighted.NewBinaryTree([]float64{1, 0, 5, 2})
	if err != nil {
		log.Fatal(err)
	}
	r := rand.New(weighted.NewSource(1))
	batch := make([]int, 8)
	for k := range batch {
		index, ok := priorities.Quantile((float64(k) + r.Float64()) / float64(len(batch)))
		if !ok {
			log.Fatal("no priority is positive")
		}
		batch[k] = index
	}
	fmt.Println(batch)
	// Output: [0 2 2 2 2 2 3 3]
}

// This example assigns users to the variants of an experiment by hash. A user gets the same variant
// for as long as the weights stay the same. Moving weight between two adjacent variants moves users
// only between those two variants.
func ExampleBinaryTree_Quantile_sticky() {
	variants, err := weighted.NewBinaryTree([]float64{50, 30, 20})
	if err != nil {
		log.Fatal(err)
	}
	for _, user := range []string{"user-1", "user-2", "user-1"} {
		hash := sha256.Sum256([]byte(user))
		variant, ok := variants.Quantile(float64(binary.BigEndian.Uint64(hash[:])) / (1 << 64))
		if !ok {
			log.Fatal("no weight is positive")
		}
		fmt.Println(user, variant)
	}
	// Output:
	// user-1 1
	// user-2 2
	// user-1 1
}

// This example counts words, so that they can be drawn by frequency. The deltas are integers,
// which add without rounding. Fractional deltas may not cancel exactly.
func ExampleMap_Add() {
	var counts weighted.Map[string]
	for _, word := range strings.Fields("cat sat cat ran cat") {
		if _, err := counts.Add(word, 1); err != nil {
			log.Fatal(err)
		}
	}

	// A key whose weight becomes 0 stays in the Map, but is never drawn.
	count, err := counts.Add("ran", -1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(count)
	fmt.Println(&counts)
	// Output:
	// 0
	// map[cat:3 ran:0 sat:1]
}

// When weights are read often and updated rarely, publish an immutable snapshot after each update.
// Readers then take no lock, so they do not slow each other down.
//
// Making a snapshot takes O(n) time. If updates are frequent, guard the Map with a sync.RWMutex
// instead, as in the package's LoadBalancer example.
func ExampleMap_Chooser() {
	var (
		mu       sync.Mutex // held by writers only
		backends weighted.Map[string]
		snapshot atomic.Pointer[weighted.Chooser[string]]
	)
	setWeight := func(backend string, weight float64) error {
		mu.Lock()
		defer mu.Unlock()
		if err := backends.Set(backend, weight); err != nil {
			return err
		}
		// If all weights are now 0, Chooser returns nil and ErrNoWeight. Publish the nil, so that
		// readers stop using the old weights.
		chooser, err := backends.Chooser()
		if err != nil && !errors.Is(err, weighted.ErrNoWeight) {
			return err
		}
		snapshot.Store(chooser)
		return nil
	}
	pick := func() (backend string, ok bool) {
		chooser := snapshot.Load()
		if chooser == nil {
			return "", false
		}
		return chooser.Sample(nil), true // The global generator is safe for concurrent use.
	}

	if err := setWeight("blue", 1); err != nil {
		log.Fatal(err)
	}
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

	// Move the traffic from blue to green while the clients are running.
	if err := setWeight("green", 1); err != nil {
		log.Fatal(err)
	}
	if err := setWeight("blue", 0); err != nil {
		log.Fatal(err)
	}
	clients.Wait()
	fmt.Println(pick())

	if err := setWeight("green", 0); err != nil {
		log.Fatal(err)
	}
	if _, ok := pick(); !ok {
		fmt.Println("all weights are 0")
	}
	// Output:
	// green true
	// all weights are 0
}

func ExampleMap_Clone() {
	var original weighted.Map[string]
	if err := original.Set("ace", 4); err != nil {
		log.Fatal(err)
	}
	clone := original.Clone()
	clone.Delete("ace")
	fmt.Println(original.Len(), clone.Len())
	// Output: 1 0
}

func ExampleMap_Grow() {
	var scores weighted.Map[int]
	scores.Grow(1000) // Reserve capacity, so that the loop does not allocate.
	for id := range 1000 {
		if err := scores.Set(id, 0.5); err != nil {
			log.Fatal(err)
		}
	}
	fmt.Println(scores.Total())
	// Output: 500
}

func ExampleMap_Clear() {
	var candidates weighted.Map[string]
	for _, word := range []string{"first", "second"} {
		candidates.Clear() // Each iteration reuses the memory of the previous iteration.
		if err := candidates.Set(word, 1); err != nil {
			log.Fatal(err)
		}
		fmt.Println(candidates.Sample(nil))
	}
	// Output:
	// first true
	// second true
}

// In JSON, a Map is an object, and a sampler is an array with null at each free index.
func Example_json() {
	var config struct {
		Backends weighted.Map[string] `json:"backends"`
		Die      weighted.AliasTable  `json:"die"`
	}
	const input = `{"backends": {"blue": 9, "green": 1}, "die": [1, 1, 2]}`
	if err := json.Unmarshal([]byte(input), &config); err != nil {
		log.Fatal(err)
	}
	if err := config.Backends.Set("green", 2.5); err != nil {
		log.Fatal(err)
	}
	if err := config.Die.Remove(1); err != nil {
		log.Fatal(err)
	}

	output, err := json.Marshal(&config) // Pass a pointer, because the fields must not be copied.
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(string(output))
	// Output: {"backends":{"blue":9,"green":2.5},"die":[1,null,2]}
}

func ExampleChooser() {
	loot, err := weighted.NewChooser([]string{"copper", "silver", "gold"}, []int{70, 25, 5})
	if err != nil {
		log.Fatal(err)
	}
	src := weighted.NewSource(1) // or nil, for the global generator
	fmt.Println(loot.Sample(src))

	chest := make([]string, 4)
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
	regions := []region{{"north", 0}, {"south", 12}}
	chooser, err := weighted.NewChooserFunc(regions, func(r region) uint { return r.servers })
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(chooser.Sample(nil).name)
	// Output: south
}

// NewMap adds the keys in ascending order.
func ExampleNewMap() {
	backends, err := weighted.NewMap(map[string]int{"west": 1, "east": 3})
	if err != nil {
		log.Fatal(err)
	}
	for name, weight := range backends.All() {
		fmt.Println(name, weight)
	}
	// Output:
	// east 3
	// west 1
}

func ExampleSampleIf() {
	s, err := weighted.New([]float64{1e18, 0, 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(weighted.SampleIf(s, nil, func(index int) bool { return index != 0 }))
	// Output: 2 true
}

// A retry skips the backends that were already tried, however large their weights are.
func ExampleMap_SampleIf() {
	backends, err := weighted.NewMap(map[string]float64{"primary": 1e9, "standby": 1})
	if err != nil {
		log.Fatal(err)
	}
	src := weighted.NewSource(1)
	tried := map[string]bool{}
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

// This example keeps two traces, weighted by their durations, from a stream that could be too long
// to store.
func ExampleReservoir() {
	traces := weighted.NewReservoir[string](2)
	src := weighted.NewSource(1)
	for range 1000 {
		if _, err := traces.Add(src, "quick", 0.001); err != nil {
			log.Fatal(err)
		}
	}
	if _, err := traces.Add(src, "slow", 600); err != nil {
		log.Fatal(err)
	}
	fmt.Println(traces.Items())
	// Output: [slow quick]
}

// Each shard samples its own stream and sends its reservoir as JSON. Merging the reservoirs gives a
// sample of all the streams together.
func ExampleReservoir_Merge() {
	sampleShard := func(shard int) ([]byte, error) {
		traces := weighted.NewReservoir[string](2)
		src := weighted.NewSource(uint64(shard)) // Each shard needs a different seed.
		for range 1000 {
			if _, err := traces.Add(src, "quick", 0.001); err != nil {
				return nil, err
			}
		}
		if _, err := traces.Add(src, fmt.Sprint("slow on shard ", shard), 600); err != nil {
			return nil, err
		}
		return json.Marshal(traces)
	}

	merged := weighted.NewReservoir[string](2)
	for shard := range 2 {
		data, err := sampleShard(shard)
		if err != nil {
			log.Fatal(err)
		}
		var received weighted.Reservoir[string]
		if err := json.Unmarshal(data, &received); err != nil {
			log.Fatal(err)
		}
		if err := merged.Merge(&received); err != nil {
			log.Fatal(err)
		}
	}
	fmt.Println(slices.Sorted(slices.Values(merged.Items())))
	// Output: [slow on shard 0 slow on shard 1]
}

// This example sends one of 1,000 buckets to a canary release. A bucket could be a user ID modulo
// 1,000. Use integer weights: the float64 values 99.9 and 0.1 are not exactly in the ratio of 999
// to 1, and would give the canary no bucket.
func ExamplePickAt() {
	variants := []string{"stable", "canary"}
	for _, bucket := range []uint64{0, 998, 999} {
		index, err := weighted.PickAt([]int{999, 1}, bucket, 1000)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(bucket, variants[index])
	}
	// Output:
	// 0 stable
	// 998 stable
	// 999 canary
}

// This is the resampling step of a particle filter. The number of copies of each particle is its
// expected number, rounded up or down.
func ExamplePickSystematic() {
	parents := make([]int, 8)
	if err := weighted.PickSystematic(nil, []float64{1, 0, 5, 2}, parents); err != nil {
		log.Fatal(err)
	}
	fmt.Println(parents)
	// Output: [0 2 2 2 2 2 3 3]
}

// This example samples tokens from the logits of a language model, and reuses one buffer for the
// weights.
func ExampleAppendFromLogs() {
	var weights []float64
	src := weighted.NewSource(1)
	for _, logits := range [][]float32{{-40, 3, -50}, {9, -30, -45}} {
		var err error
		weights, err = weighted.AppendFromLogs(weights[:0], logits)
		if err != nil {
			log.Fatal(err)
		}
		token, err := weighted.Pick(src, weights)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(token)
	}
	// Output:
	// 1
	// 0
}

// Calling math.Exp on these logarithms would give 0 for all of them.
func ExampleFromLogs() {
	weights, err := weighted.FromLogs([]float64{-1000, -1001, math.Inf(-1)})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", weights)
	// Output: [1.0000 0.3679 0.0000]
}

// A checkpoint stores the weights but not their layout in memory, and the layout affects which item
// a given random number selects. The running program therefore loads its own checkpoint. From then
// on, it makes exactly the same draws as a program that resumes from that checkpoint.
func Example_checkpoint() {
	running, err := weighted.NewLogCascade([]float64{5, 5, 5, 5})
	if err != nil {
		log.Fatal(err)
	}
	src := weighted.NewSource(1)
	if err := running.Update(0, 4.9); err != nil {
		log.Fatal(err)
	}

	// Save the sampler and the source, and load the sampler back.
	savedWeights, err := running.MarshalBinary()
	if err != nil {
		log.Fatal(err)
	}
	savedSrc, err := src.MarshalBinary()
	if err != nil {
		log.Fatal(err)
	}
	if err := running.UnmarshalBinary(savedWeights); err != nil {
		log.Fatal(err)
	}

	// Resume from the checkpoint.
	var resumed weighted.LogCascade
	if err := resumed.UnmarshalBinary(savedWeights); err != nil {
		log.Fatal(err)
	}
	var resumedSrc weighted.Source
	if err := resumedSrc.UnmarshalBinary(savedSrc); err != nil {
		log.Fatal(err)
	}

	runningDraws := make([]int, 1000)
	running.SampleInto(src, runningDraws)
	resumedDraws := make([]int, 1000)
	resumed.SampleInto(&resumedSrc, resumedDraws)
	fmt.Println(slices.Equal(runningDraws, resumedDraws))
	// Output: true
}

// When weights are updated often, guard a Map with a sync.RWMutex. Sampling needs only the read
// lock, and an update needs the write lock. When updates are rare, readers scale better with
// snapshots, as in the example for Map.Chooser.
func Example_loadBalancer() {
	var (
		mu       sync.RWMutex
		backends weighted.Map[string]
	)
	setWeight := func(backend string, weight float64) error {
		mu.Lock()
		defer mu.Unlock()
		return backends.Set(backend, weight)
	}
	pick := func() (backend string, ok bool) {
		mu.RLock()
		defer mu.RUnlock()
		// Readers run concurrently, so they must not share a seeded source. The global generator
		// is safe for concurrent use.
		return backends.Sample(nil)
	}

	if err := setWeight("blue", 100); err != nil {
		log.Fatal(err)
	}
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

	// Move the traffic gradually from blue to green while the clients are running.
	for percent := 10.0; percent <= 100; percent += 10 {
		if err := setWeight("green", percent); err != nil {
			log.Fatal(err)
		}
		if err := setWeight("blue", 100-percent); err != nil {
			log.Fatal(err)
		}
	}
	clients.Wait()
	fmt.Println(pick())
	// Output: green true
}

// To sample from several samplers as if they were one, draw a shard by its total weight, and then
// draw an item from that shard.
func Example_shards() {
	left, err := weighted.New([]float64{1, 2})
	if err != nil {
		log.Fatal(err)
	}
	right, err := weighted.New([]float64{3, 9})
	if err != nil {
		log.Fatal(err)
	}
	shards := []weighted.Sampler{left, right}
	totals, err := weighted.New([]float64{left.Total(), right.Total()})
	if err != nil {
		log.Fatal(err)
	}

	// After each modification of a shard, update the shard's total.
	if err := right.Update(1, 4); err != nil {
		log.Fatal(err)
	}
	if err := totals.Update(1, right.Total()); err != nil {
		log.Fatal(err)
	}

	const draws = 400_000
	var frequencies [2][2]float64
	src := weighted.NewSource(1)
	for range draws {
		shard, ok := totals.Sample(src)
		if !ok {
			log.Fatal("no weight is positive")
		}
		item, _ := shards[shard].Sample(src) // The shard's total is positive, so this succeeds.
		frequencies[shard][item] += 1.0 / draws
	}
	fmt.Printf("%.2f\n", frequencies)
	// Output: [[0.10 0.20] [0.30 0.40]]
}
