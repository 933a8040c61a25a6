// Package weighted draws item i with probability wᵢ/W while weights change and
// items come and go.
//
// For weights that are used once, call [Pick]. For weights that change, start with [New],
// or with [Map] to hold them by key. For fixed weights, build a [Chooser]. For a stream,
// use a [Reservoir].
//
// The six structures behind [Sampler] follow D. Allendorf, "Maintaining Discrete
// Probability Distributions in Practice" (ALENEX 2024), and all keep these rules.
//
// # Weights
//
// A weight is any finite float64 ≥ 0, in any mix, even when the sum overflows.
// -0 is 0. An item of weight 0 counts in Len and is never drawn. Empty and
// all-zero contents are valid, and the zero value of each type is an empty
// sampler. Do not copy a sampler, which go vet reports; use its Clone method.
//
// # Exactness
//
// Given uniform random bits, the three Proposal Arrays and the Log Cascade draw
// item i with probability exactly wᵢ/W. The Alias Table and the Binary Tree are
// within 2⁻⁴⁵ of that for each item. The distribution and Total depend on the
// present weights only, never on how they came about.
//
// # Randomness
//
// Each draw takes a [rand.Source]; nil means the global generator of
// math/rand/v2. A nil *rand.Rand is not a nil source, and panics. Anything with a Uint64
// method works, such as the *Rand of math/rand and the sources of golang.org/x/exp/rand,
// but all 64 bits of its words must be random: a 32-bit or 63-bit generator gives wrong
// shares. A source of zeros is a safe mock, with which every draw returns. One that repeats
// another word forever may be rejected forever.
//
// The same seed and calls give the same draws on every platform. A later release
// may draw a different sequence from the same distribution, and SampleInto need
// not match a loop of Sample. Only [Pick], [PickFunc], [PickAt], [PickSystematic] and
// a [Source]'s words are fixed for good.
//
// The draws of an AliasTable, a ProposalArray or a BinaryTree depend on its present weights and
// indices, and not on its history. In the other types and in Map, a change may alter
// later draws even after it is undone. An Update to the same weight alters nothing.
//
// # Errors
//
// A call that fails changes nothing. Each method names the errors that it fails
// with; match them with [errors.Is]. Input slices are neither kept nor changed.
//
// # Goroutines
//
// As with a map, any number of goroutines may draw and read at once, each with
// its own source or nil. A change needs exclusive access.
//
// In a program that breaks this rule, a draw that a change overtakes may give a wrong item or
// panic, and the race detector reports it. The draw does end, and the panic can be recovered.
// The exception is that of any race on a Go slice: a draw in the very instant that a change
// replaces an array, to grow or shrink it, may crash the program. Two changes at once may
// leave the sampler unusable.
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
// Other packages may call none of the encoding methods, and then lose the contents without an
// error. The BSON package of go.mongodb.org/mongo-driver and github.com/shamaton/msgpack save empty
// values. Earlier versions of mapstructure and github.com/pelletier/go-toml/v2 skip a table. With
// such a package, use a plain Go map or slice, and pass it to [NewMap] or [New].
//
// Give a field a concrete type such as *LogCascade, because the YAML packages panic when they load
// a field of type [Sampler]. Use a named field, because a struct that embeds one of these types
// inherits its encoding methods, and its other fields are neither saved nor loaded.
//
// The encoding methods are not listed below. All of the types above have MarshalBinary,
// MarshalText, UnmarshalBinary, UnmarshalText, UnmarshalJSON, UnmarshalXML, UnmarshalYAML,
// UnmarshalTOML, UnmarshalMapstructure and IsZero. All but Chooser have MarshalJSON. The samplers,
// Map and Reservoir have MarshalYAML. Map and Reservoir have MarshalXML, GobEncode and GobDecode.
// The samplers and Map have String, which formats the weights like a slice or a Go map. The file
// docs/encoding.md in the repository describes the formats, and how to checkpoint a simulation.
//
// # Allocation
//
// Draws allocate nothing, except that an AliasTable or a ProposalArray may grow when a
// draw rebuilds it. Changes allocate only to grow or shrink.
package weighted
