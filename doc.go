// Package weighted provides fast, exact weighted random selection, with and without replacement,
// from weights that may be fixed or may change between draws.
//
// A draw returns an item with probability proportional to its weight. Choose by what you have:
//
//   - a slice of weights that is used once: [Pick], [PickFunc], [PickDistinct] or [Shuffle]
//   - fixed weights that are used many times: [Chooser], which uses the alias method
//   - weights that change: [New] for items with an index, or [Map] for items with a key
//   - a stream of items: [Reservoir]
//
// New returns a [Sampler]. Six types implement it, and this documentation calls them the samplers:
// [LogCascade], [AliasTable], [ProposalArray], [DynamicProposalArray], [ProposalArrayStar] and
// [BinaryTree]. They follow Daniel Allendorf, "Maintaining Discrete Probability Distributions in
// Practice" (ALENEX 2024). If in doubt, use New. In the stated costs, n is the number of items. An
// AliasTable or a ProposalArray takes O(n) time for the first draw after a modification, so use
// them only if modifications are rare.
//
// # Weights
//
// A weight can be any finite number that is not negative. Weights need not add up to 1, and their
// sum may exceed the range of their type. An item of weight 0 (or -0) counts in Len, but is never
// drawn. A sampler may be empty, or have only weights of 0. The zero value of each of the six types
// is an empty sampler. Copy one with its Clone method, and not by assignment, which go vet reports.
//
// # Exactness
//
// Given uniform random bits, most of this package draws each item with a probability of exactly its
// weight divided by the sum of all weights. No rounding is involved. The exceptions are [Chooser],
// [AliasTable], [BinaryTree] and [Reservoir], in which a probability can be off by up to about
// 2⁻⁴⁵, or 3e-14. In a Reservoir, the error also grows by up to 2⁻⁵⁶ for each item in the stream.
//
// Updates never accumulate rounding errors: the probabilities and Total depend only on the current
// weights. But errors can accumulate in the weights themselves, if you compute them by repeated
// addition or with [Map.Add].
//
// # Random sources
//
// Each draw takes a [rand.Source] from math/rand/v2. Pass nil to use that package's global
// generator, which is safe for concurrent use. For reproducible results, pass a seeded source such
// as [NewSource] or [rand.NewPCG]. Those are not safe for concurrent use.
//
// Any type with a Uint64 method works, including the *Rand of math/rand and the sources of
// golang.org/x/exp/rand. All 64 bits of its results must be random. A 32-bit or 63-bit generator
// gives wrong probabilities. In tests, a source that always returns 0 is safe to use. If a source
// always returns the same nonzero value, a draw may loop forever.
//
// The same seed and the same sequence of calls give the same draws on every platform. Note that:
//
//   - A later release may give different draws, with the same probabilities. Only the results of
//     [Pick], [PickFunc], [PickAt], [PickSystematic] and [Source] are the same in every release.
//   - SampleInto need not give the same draws as a loop of Sample.
//   - The draws of an AliasTable, a ProposalArray or a BinaryTree depend only on its current
//     indices and weights. In the other samplers and in a Map, past modifications affect which
//     items a seed gives, but not the probabilities. That includes modifications that were undone.
//     An Update that leaves the weight unchanged has no effect.
//
// # Concurrency
//
// A sampler or a [Map] is safe for concurrent use by any number of goroutines that only sample and
// read. Each goroutine must pass its own source, or nil. A modification requires exclusive access,
// as with a Go map. [Take], which sets a weight to 0, and [Map.Pop], which deletes a key, are
// modifications. There are two ways to update weights while other goroutines draw:
//
//   - If updates are frequent, use a [sync.RWMutex]. Hold the read lock to draw, and the write lock
//     to modify.
//   - If updates are rare, build a new [Chooser] after each one, with [Map.Chooser] or
//     [NewChooser], and store it in an atomic.Pointer. A Chooser is immutable, so draws need no
//     lock and scale with the number of cores. If only one goroutine uses the Map, it needs no lock
//     either.
//
// A draw that races with a modification is a bug, which the race detector reports. Such a draw
// never loops forever, but it may return a wrong item or panic. If the sampler is growing or
// shrinking at that moment, it can even crash the program, like any race on a Go slice. Two
// concurrent modifications can leave the sampler unusable.
//
// # Errors and panics
//
// Invalid weights and indices give errors. Each function says when it fails. Use [errors.Is] to
// test for the errors that have a name. A call that fails changes nothing. Slices of weights are
// neither retained nor modified.
//
// Only these programming errors can make this package panic:
//
//   - calling Grow with a negative count, or for a total of more than [MaxLen] items
//   - calling [NewReservoir] with a negative size
//   - drawing from the zero value of [Chooser]
//   - passing a nil pointer as the source, such as a nil *rand.Rand (pass a plain nil instead)
//   - passing a nil Sampler or function, or calling a method on a nil pointer
//   - using a [Map] key of interface type that holds an unhashable value
//   - modifying a sampler or a Map during a draw or during another modification
//
// # Encoding
//
// The six samplers, [Map], [Reservoir] and [Source] can be saved and loaded. In JSON, a sampler is
// an array of weights with null at each free index, such as [1,null,0.5], and a Map is an object,
// such as {"a":1,"b":0.5}. Loading replaces the contents and restores each weight exactly. A load
// that fails changes nothing. Saved data loads on every platform and in every later release.
// Saving or loading a [Chooser] is an error.
//
// These packages are tested:
//
//   - encoding/json, encoding/gob, encoding/xml and flag
//   - go.yaml.in/yaml/v3 and github.com/goccy/go-yaml
//   - github.com/BurntSushi/toml
//   - github.com/fxamacker/cbor/v2 and github.com/vmihailenco/msgpack/v5
//   - for loading only, github.com/go-viper/mapstructure/v2 from v2.5.0 on, and viper and koanf if
//     they are built with such a version
//
// Other packages might ignore the encoding methods, and then lose the contents without an error.
// The BSON package of go.mongodb.org/mongo-driver and github.com/shamaton/msgpack save empty
// values. github.com/pelletier/go-toml/v2, and mapstructure before v2.5.0, silently skip a Map that
// is written as key-value pairs. With such a package, use a plain Go map or slice, and pass it to
// [NewMap] or [New].
//
// Give a field a concrete type such as *LogCascade, because the YAML packages panic when they load
// a field of type [Sampler]. Use a named field, because a struct that embeds one of these types
// inherits its encoding methods, and its other fields are neither saved nor loaded.
//
// The encoding methods are not listed below. The samplers, Map, Reservoir, Source and Chooser
// (where saving and loading fail) have MarshalBinary, MarshalText, UnmarshalBinary, UnmarshalText,
// UnmarshalJSON, UnmarshalXML, UnmarshalYAML, UnmarshalTOML, UnmarshalMapstructure and IsZero. All
// but Chooser have MarshalJSON. The samplers, Map and Reservoir have MarshalYAML. Map and Reservoir
// have MarshalXML, GobEncode and GobDecode. The samplers and Map have String, which formats the
// weights like a slice or a Go map. The file docs/encoding.md in the repository describes the
// formats, and how to checkpoint a simulation.
//
// # Allocation
//
// Sample and SampleInto do not allocate, except that an AliasTable or a ProposalArray may grow when
// the first draw after a modification rebuilds it. Modifications allocate only to grow or shrink.
package weighted
