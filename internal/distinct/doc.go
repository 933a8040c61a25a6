// Package distinct implements weighted sampling without replacement, also known as successive
// sampling. Each draw chooses among the items that have not been drawn yet, with probability
// proportional to weight.
//
// The textbook method sets the weight of each drawn item to 0. This package cannot do that, because
// it must not modify its input. It also avoids copying the input when only a few items are
// requested. It rounds no probability, so the draws from a slice are exact, and the draws from a
// sampler are as exact as that sampler.
//
//   - sampler.go draws from a sampler. It starts by sampling with replacement and rejecting
//     duplicates. When duplicates become too frequent, it switches to a method that produces none.
//   - slice.go draws from a slice of weights. It cuts the slice into blocks, chooses a block by
//     rejection sampling, and then chooses an item within the block.
//   - scratch.go has the temporary sampler that both use for weights that they need to modify.
//
// All working memory is pooled by size. So repeated calls do not allocate, and small calls do not
// keep the memory of a large call alive.
package distinct
