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
// Each of the six samplers has the methods MarshalBinary, MarshalJSON, MarshalText, MarshalYAML,
// UnmarshalBinary, UnmarshalJSON, UnmarshalText, UnmarshalTOML, UnmarshalXML, UnmarshalYAML, IsZero
// and String. They are not listed below.
//
// # Allocation
//
// Draws allocate nothing, except that an AliasTable or a ProposalArray may grow when a
// draw rebuilds it. Changes allocate only to grow or shrink.
package weighted
