package weighted

// An encoder looks for its hooks on the type itself, so each of the six has them all. Those that save
// need only the contents. Those that load must then build, and so are written out for each type.

import (
	"encoding"
	"encoding/xml"
	"errors"
	"fmt"

	"github.com/weighted/weighted/internal/codec"
)

// MarshalBinary returns a snapshot of the indices and weights. Each of the six
// samplers loads it, on every platform and in every later release.
// The error is always nil.
func (s contents) MarshalBinary() ([]byte, error) { return s.store.Snapshot(), nil }

// MarshalJSON returns an array of the weights by index, with null at a free index:
// [1,null,0.5]. The error is always nil.
func (s contents) MarshalJSON() ([]byte, error) { return s.store.JSON(), nil }

// MarshalText returns what MarshalJSON does, for TOML, XML and other encoders.
func (s contents) MarshalText() ([]byte, error) { return s.MarshalJSON() }

// MarshalYAML returns the weights by index, which a YAML package saves as a sequence with
// null at a free index. The error is always nil.
func (s contents) MarshalYAML() (any, error) { return s.store.Pointers(), nil }

// IsZero reports whether the sampler is still the zero value. Encoders ask that of a field
// that is tagged omitempty or omitzero.
func (s contents) IsZero() bool { return s.store.IsZero() }

// String returns the weights by index, as a slice would print, with <nil> at a free index.
func (s contents) String() string { return s.store.String() }

// asCorrupt makes any error match ErrCorrupt.
func asCorrupt(err error) error {
	if err == nil || errors.Is(err, ErrCorrupt) {
		return err
	}
	return fmt.Errorf("%w: %w", ErrCorrupt, err)
}

func (s *contents) loadJSON(data []byte, build func()) error {
	if codec.IsNull(data) {
		return nil
	}
	return thenBuild(s.store.LoadJSON(data), build)
}

func (s *contents) loadYAML(unmarshal func(any) error, build func()) error {
	var weights []*float64
	err := unmarshal(&weights)
	if len(weights) == 0 && codec.IsEmptyYAML(unmarshal) {
		return nil
	}
	if err != nil {
		return err
	}
	return thenBuild(s.store.LoadPointers(weights), build)
}

// loadTOML loads an array itself. It leaves a string to whole, which is the sampler that s is part of.
func (s *contents) loadTOML(value any, whole encoding.TextUnmarshaler, build func()) error {
	if array, ok := value.([]any); ok {
		return thenBuild(s.store.LoadTOML(array), build)
	}
	return codec.FromDecoded(whole, value)
}

// UnmarshalBinary replaces all items by those of a snapshot. It fails with [ErrCorrupt].
func (s *AliasTable) UnmarshalBinary(data []byte) error {
	return thenBuild(s.store.LoadSnapshot(data), s.load)
}

// UnmarshalJSON replaces all items by those of an array such as MarshalJSON returns, and
// takes null for no change. A negative weight fails with [ErrInvalidWeight].
func (s *AliasTable) UnmarshalJSON(data []byte) error { return s.loadJSON(data, s.load) }

// UnmarshalText is UnmarshalJSON, and takes a blank text for no change.
func (s *AliasTable) UnmarshalText(text []byte) error { return codec.FromText(s, text) }

// UnmarshalXML is UnmarshalText for an element, which must have nothing but text.
func (s *AliasTable) UnmarshalXML(d *xml.Decoder, start xml.StartElement) error {
	return codec.FromXML(s, d, start)
}

// UnmarshalYAML is UnmarshalJSON for a sequence.
func (s *AliasTable) UnmarshalYAML(unmarshal func(any) error) error {
	return s.loadYAML(unmarshal, s.load)
}

// UnmarshalTOML is UnmarshalJSON for an array, and UnmarshalText for a string.
func (s *AliasTable) UnmarshalTOML(value any) error { return s.loadTOML(value, s, s.load) }

// UnmarshalBinary replaces all items by those of a snapshot. It fails with [ErrCorrupt].
func (s *ProposalArray) UnmarshalBinary(data []byte) error {
	return thenBuild(s.store.LoadSnapshot(data), s.load)
}

// UnmarshalJSON replaces all items by those of an array such as MarshalJSON returns, and
// takes null for no change. A negative weight fails with [ErrInvalidWeight].
func (s *ProposalArray) UnmarshalJSON(data []byte) error { return s.loadJSON(data, s.load) }

// UnmarshalText is UnmarshalJSON, and takes a blank text for no change.
func (s *ProposalArray) UnmarshalText(text []byte) error { return codec.FromText(s, text) }

// UnmarshalXML is UnmarshalText for an element, which must have nothing but text.
func (s *ProposalArray) UnmarshalXML(d *xml.Decoder, start xml.StartElement) error {
	return codec.FromXML(s, d, start)
}

// UnmarshalYAML is UnmarshalJSON for a sequence.
func (s *ProposalArray) UnmarshalYAML(unmarshal func(any) error) error {
	return s.loadYAML(unmarshal, s.load)
}

// UnmarshalTOML is UnmarshalJSON for an array, and UnmarshalText for a string.
func (s *ProposalArray) UnmarshalTOML(value any) error { return s.loadTOML(value, s, s.load) }

// UnmarshalBinary replaces all items by those of a snapshot. It fails with [ErrCorrupt].
func (s *DynamicProposalArray) UnmarshalBinary(data []byte) error {
	return thenBuild(s.store.LoadSnapshot(data), s.build)
}

// UnmarshalJSON replaces all items by those of an array such as MarshalJSON returns, and
// takes null for no change. A negative weight fails with [ErrInvalidWeight].
func (s *DynamicProposalArray) UnmarshalJSON(data []byte) error { return s.loadJSON(data, s.build) }

// UnmarshalText is UnmarshalJSON, and takes a blank text for no change.
func (s *DynamicProposalArray) UnmarshalText(text []byte) error { return codec.FromText(s, text) }

// UnmarshalXML is UnmarshalText for an element, which must have nothing but text.
func (s *DynamicProposalArray) UnmarshalXML(d *xml.Decoder, start xml.StartElement) error {
	return codec.FromXML(s, d, start)
}

// UnmarshalYAML is UnmarshalJSON for a sequence.
func (s *DynamicProposalArray) UnmarshalYAML(unmarshal func(any) error) error {
	return s.loadYAML(unmarshal, s.build)
}

// UnmarshalTOML is UnmarshalJSON for an array, and UnmarshalText for a string.
func (s *DynamicProposalArray) UnmarshalTOML(value any) error { return s.loadTOML(value, s, s.build) }

// UnmarshalBinary replaces all items by those of a snapshot. It fails with [ErrCorrupt].
func (s *ProposalArrayStar) UnmarshalBinary(data []byte) error {
	return thenBuild(s.store.LoadSnapshot(data), s.build)
}

// UnmarshalJSON replaces all items by those of an array such as MarshalJSON returns, and
// takes null for no change. A negative weight fails with [ErrInvalidWeight].
func (s *ProposalArrayStar) UnmarshalJSON(data []byte) error { return s.loadJSON(data, s.build) }

// UnmarshalText is UnmarshalJSON, and takes a blank text for no change.
func (s *ProposalArrayStar) UnmarshalText(text []byte) error { return codec.FromText(s, text) }

// UnmarshalXML is UnmarshalText for an element, which must have nothing but text.
func (s *ProposalArrayStar) UnmarshalXML(d *xml.Decoder, start xml.StartElement) error {
	return codec.FromXML(s, d, start)
}

// UnmarshalYAML is UnmarshalJSON for a sequence.
func (s *ProposalArrayStar) UnmarshalYAML(unmarshal func(any) error) error {
	return s.loadYAML(unmarshal, s.build)
}

// UnmarshalTOML is UnmarshalJSON for an array, and UnmarshalText for a string.
func (s *ProposalArrayStar) UnmarshalTOML(value any) error { return s.loadTOML(value, s, s.build) }

// UnmarshalBinary replaces all items by those of a snapshot. It fails with [ErrCorrupt].
func (s *LogCascade) UnmarshalBinary(data []byte) error {
	return thenBuild(s.store.LoadSnapshot(data), s.build)
}

// UnmarshalJSON replaces all items by those of an array such as MarshalJSON returns, and
// takes null for no change. A negative weight fails with [ErrInvalidWeight].
func (s *LogCascade) UnmarshalJSON(data []byte) error { return s.loadJSON(data, s.build) }

// UnmarshalText is UnmarshalJSON, and takes a blank text for no change.
func (s *LogCascade) UnmarshalText(text []byte) error { return codec.FromText(s, text) }

// UnmarshalXML is UnmarshalText for an element, which must have nothing but text.
func (s *LogCascade) UnmarshalXML(d *xml.Decoder, start xml.StartElement) error {
	return codec.FromXML(s, d, start)
}

// UnmarshalYAML is UnmarshalJSON for a sequence.
func (s *LogCascade) UnmarshalYAML(unmarshal func(any) error) error {
	return s.loadYAML(unmarshal, s.build)
}

// UnmarshalTOML is UnmarshalJSON for an array, and UnmarshalText for a string.
func (s *LogCascade) UnmarshalTOML(value any) error { return s.loadTOML(value, s, s.build) }

// UnmarshalBinary replaces all items by those of a snapshot. It fails with [ErrCorrupt].
func (s *BinaryTree) UnmarshalBinary(data []byte) error {
	return thenBuild(s.store.LoadSnapshot(data), s.build)
}

// UnmarshalJSON replaces all items by those of an array such as MarshalJSON returns, and
// takes null for no change. A negative weight fails with [ErrInvalidWeight].
func (s *BinaryTree) UnmarshalJSON(data []byte) error { return s.loadJSON(data, s.build) }

// UnmarshalText is UnmarshalJSON, and takes a blank text for no change.
func (s *BinaryTree) UnmarshalText(text []byte) error { return codec.FromText(s, text) }

// UnmarshalXML is UnmarshalText for an element, which must have nothing but text.
func (s *BinaryTree) UnmarshalXML(d *xml.Decoder, start xml.StartElement) error {
	return codec.FromXML(s, d, start)
}

// UnmarshalYAML is UnmarshalJSON for a sequence.
func (s *BinaryTree) UnmarshalYAML(unmarshal func(any) error) error {
	return s.loadYAML(unmarshal, s.build)
}

// UnmarshalTOML is UnmarshalJSON for an array, and UnmarshalText for a string.
func (s *BinaryTree) UnmarshalTOML(value any) error { return s.loadTOML(value, s, s.build) }
