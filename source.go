package weighted

import (
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"math/rand/v2"

	"github.com/weighted/weighted/internal/codec"
	"github.com/weighted/weighted/internal/simd"
	"github.com/weighted/weighted/internal/store"
)

// The number of lanes is part of what a seed gives and of the saved state, which are frozen.
// If the next line does not compile, a wider kernel must still make four lanes for a Source.
var _ lanesOfTheFrozenStream = [simd.Lanes]byte{}

type lanesOfTheFrozenStream [4]byte

// Source is a [rand.Source], and the fastest one for SampleInto, which takes its
// words in bulk. It interleaves four xoshiro256++ generators (Blackman and Vigna).
// It is predictable, so it is not for cryptography.
//
// A Source is for one goroutine at a time. The zero value gives the same words as
// NewSource(0).
type Source struct {
	lanes  simd.Xoshiro // all zero until seeded
	buffer [32]uint64
	unread int // words at the end of buffer
}

// NewSource returns a Source whose words depend on seed alone, and are the same in every
// later release. Different seeds give unrelated streams however the seeds are related, so
// workers may be seeded 0, 1, 2, ….
func NewSource(seed uint64) *Source {
	s := new(Source)
	s.seed(seed)
	return s
}

// seed hashes the seed apart for each word of the state. Were the words one sequence that
// the seed only starts, as SplitMix64's are, some seeds would share most of them.
// Seed 0 does give that generator's words, which a saved zero value relies on.
func (s *Source) seed(seed uint64) {
	const golden = 0x9e3779b97f4a7c15 // SplitMix64's increment
	key, k := mix(seed), uint64(0)
	for lane := range simd.Lanes {
		for i := range s.lanes {
			s.lanes[i][lane] = mix((k+1)*golden + mix(key*(2*k+1)))
			k++
		}
	}
}

// mix is the bijection that ends SplitMix64. It keeps 0.
func mix(z uint64) uint64 {
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// Uint64 returns the next word.
func (s *Source) Uint64() uint64 {
	if s.unread == 0 {
		s.generate(s.buffer[:])
		s.unread = len(s.buffer)
	}
	s.unread--
	return s.buffer[len(s.buffer)-1-s.unread]
}

func (s *Source) generate(words []uint64) {
	if x := &s.lanes; x[0][0]|x[1][0]|x[2][0]|x[3][0] == 0 { // a state that xoshiro never enters
		s.seed(0)
	}
	s.lanes.Fill(words)
}

// fill gives the words that as many calls of Uint64 would.
func (s *Source) fill(words []uint64) {
	n := copy(words, s.buffer[len(s.buffer)-s.unread:])
	s.unread -= n
	bulk := (len(words) - n) &^ (simd.Lanes - 1)
	s.generate(words[n : n+bulk])
	for i := n + bulk; i < len(words); i++ {
		words[i] = s.Uint64()
	}
}

// sourceMagic starts a Source's state, and ends with the version of its format.
const sourceMagic = "WSRC\x01\x00\x00\x00"

// MarshalBinary returns the generator's state, for a checkpoint.
// The error is always nil.
func (s Source) MarshalBinary() ([]byte, error) {
	data := []byte(sourceMagic)
	for _, row := range s.lanes {
		for _, word := range row {
			data = binary.LittleEndian.AppendUint64(data, word)
		}
	}
	for _, word := range s.buffer[len(s.buffer)-s.unread:] {
		data = binary.LittleEndian.AppendUint64(data, word)
	}
	return store.AppendChecksum(data), nil
}

// UnmarshalBinary restores a state that MarshalBinary returned.
// It fails with [ErrCorrupt].
func (s *Source) UnmarshalBinary(data []byte) error {
	data, err := store.VerifyFrame(data, sourceMagic, "a Source's state")
	if err != nil {
		return err
	}
	var loaded Source
	const wordSize = 8
	loaded.unread = len(data)/wordSize - len(loaded.lanes)*simd.Lanes
	if len(data)%wordSize != 0 || loaded.unread < 0 || loaded.unread > len(loaded.buffer) {
		return fmt.Errorf("%w: a Source's state is truncated or damaged", ErrCorrupt)
	}
	read := func(words []uint64) {
		for i := range words {
			words[i] = binary.LittleEndian.Uint64(data)
			data = data[wordSize:]
		}
	}
	for i := range loaded.lanes {
		read(loaded.lanes[i][:])
	}
	read(loaded.buffer[len(loaded.buffer)-loaded.unread:])
	*s = loaded
	return nil
}

// MarshalText returns the state of MarshalBinary in base 64. The error is always nil.
func (s Source) MarshalText() ([]byte, error) {
	state, _ := s.MarshalBinary()
	return base64.StdEncoding.AppendEncode(nil, state), nil
}

// UnmarshalText restores a state that MarshalText returned, and takes a blank text for no change.
// It fails with [ErrCorrupt].
func (s *Source) UnmarshalText(text []byte) error {
	if codec.IsBlank(text) {
		return nil
	}
	return s.loadBase64(codec.Trim(text))
}

func (s *Source) loadBase64(text []byte) error {
	state, err := base64.StdEncoding.AppendDecode(nil, text)
	if err != nil {
		return fmt.Errorf("%w: a Source's state is damaged: %w", ErrCorrupt, err)
	}
	return s.UnmarshalBinary(state)
}

// MarshalJSON returns what MarshalText does, as a string.
func (s Source) MarshalJSON() ([]byte, error) {
	text, _ := s.MarshalText()
	return json.Marshal(string(text))
}

// UnmarshalJSON restores a state that MarshalJSON returned. It takes null for no change, and
// likewise {}, which earlier releases wrote for any Source. It fails with [ErrCorrupt].
func (s *Source) UnmarshalJSON(data []byte) error {
	if codec.IsNull(data) || codec.IsEmptyObject(data) {
		return nil
	}
	var text string
	if err := json.Unmarshal(data, &text); err != nil {
		return fmt.Errorf("%w: a Source in JSON is a string: %w", ErrCorrupt, err)
	}
	return s.loadBase64([]byte(text))
}

// UnmarshalXML is UnmarshalText for an element, which must have nothing but text.
func (s *Source) UnmarshalXML(d *xml.Decoder, start xml.StartElement) error {
	return asCorrupt(codec.FromXML(s, d, start))
}

// UnmarshalYAML is UnmarshalText for a string, and takes {} for no change.
func (s *Source) UnmarshalYAML(unmarshal func(any) error) error {
	return asCorrupt(codec.FromYAML(s, "a Source", unmarshal))
}

// UnmarshalTOML is UnmarshalText for a string, and takes an empty table for no change.
func (s *Source) UnmarshalTOML(value any) error {
	return asCorrupt(codec.FromDecoded(s, "a Source", value))
}

// IsZero reports whether the Source is still the zero value. Encoders ask that of a field
// that is tagged omitempty or omitzero.
func (s Source) IsZero() bool { return s == Source{} }

// A batch has to clear its block, which pays from minBatch draws. Once that is done,
// a further pass pays from minNextBatch.
const (
	minBatch     = 64
	minNextBatch = 8
)

// A wordBlock is a batch draw's room for random words.
type wordBlock [simd.BatchSize]uint64

// read returns the next n words of src, or as many as the block holds.
func (b *wordBlock) read(src rand.Source, n int) []uint64 {
	words := b[:min(n, len(b))]
	if s, ok := src.(*Source); ok {
		s.fill(words)
		return words
	}
	for i := range words {
		words[i] = src.Uint64()
	}
	return words
}
