package weighted

// This file has the encoding methods of Source. The formats are specified in docs/encoding.md.

import (
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"encoding/xml"
	"fmt"

	"github.com/weighted/weighted/internal/codec"
	"github.com/weighted/weighted/internal/simd"
	"github.com/weighted/weighted/internal/store"
)

// sourceMagic starts the binary form of a Source. Its last four bytes are the version of the
// format.
const sourceMagic = "WSRC\x01\x00\x00\x00"

// IsZero reports whether the Source is still the zero value. Encoders call it for a field that is
// tagged omitempty or omitzero.
func (s sourceState) IsZero() bool { return s == sourceState{} }

// MarshalBinary returns the state of the generator. The error is always nil.
func (s sourceState) MarshalBinary() ([]byte, error) {
	// Append cannot fail on arrays and slices of integers.
	data, _ := binary.Append([]byte(sourceMagic), binary.LittleEndian, s.lanes)
	data, _ = binary.Append(data, binary.LittleEndian, s.buffer[len(s.buffer)-s.unread:])
	return store.AppendChecksum(data), nil
}

// UnmarshalBinary restores a state that MarshalBinary returned. It fails with [ErrCorrupt].
func (s *sourceState) UnmarshalBinary(data []byte) error {
	data, err := store.VerifyFrame(data, sourceMagic, "a Source's state")
	if err != nil {
		return err
	}
	var loaded sourceState
	const wordSize = 8
	loaded.unread = len(data)/wordSize - len(loaded.lanes)*simd.Lanes
	if len(data)%wordSize != 0 || loaded.unread < 0 || loaded.unread > len(loaded.buffer) {
		return fmt.Errorf("%w: a Source's state is truncated or damaged", ErrCorrupt)
	}
	// Decode cannot fail, because the length has been checked.
	n, _ := binary.Decode(data, binary.LittleEndian, &loaded.lanes)
	_, _ = binary.Decode(data[n:], binary.LittleEndian, loaded.buffer[len(loaded.buffer)-loaded.unread:])
	*s = loaded
	return nil
}

// MarshalText returns the bytes of MarshalBinary in base64. The error is always nil.
func (s sourceState) MarshalText() ([]byte, error) {
	state, _ := s.MarshalBinary()
	return base64.StdEncoding.AppendEncode(nil, state), nil
}

// UnmarshalText restores a state that MarshalText returned. Blank text changes nothing.
// It fails with [ErrCorrupt].
func (s *sourceState) UnmarshalText(text []byte) error {
	if codec.IsBlank(text) {
		return nil
	}
	return s.loadBase64(codec.Trim(text))
}

func (s *sourceState) loadBase64(text []byte) error {
	state, err := base64.StdEncoding.AppendDecode(nil, text)
	if err != nil {
		return fmt.Errorf("%w: a Source's state is damaged: %w", ErrCorrupt, err)
	}
	return s.UnmarshalBinary(state)
}

// MarshalJSON returns the text of MarshalText as a JSON string.
func (s sourceState) MarshalJSON() ([]byte, error) {
	text, _ := s.MarshalText()
	return json.Marshal(string(text))
}

// UnmarshalJSON restores a state that MarshalJSON returned. It fails with [ErrCorrupt]. The
// document null changes nothing, and neither does {}, which earlier releases wrote for any Source.
func (s *sourceState) UnmarshalJSON(data []byte) error {
	if codec.IsNull(data) || codec.IsEmptyObject(data) {
		return nil
	}
	var text string
	if err := json.Unmarshal(data, &text); err != nil {
		return fmt.Errorf("%w: a Source in JSON is a string: %w", ErrCorrupt, codec.ShortenError(err))
	}
	return s.loadBase64([]byte(text))
}

// UnmarshalXML is like UnmarshalText for an XML element, which must contain only text.
func (s *sourceState) UnmarshalXML(d *xml.Decoder, start xml.StartElement) error {
	return asCorrupt(codec.FromXML(s, d, start))
}

// UnmarshalYAML is like UnmarshalText for a YAML string. An empty mapping changes nothing.
func (s *sourceState) UnmarshalYAML(unmarshal func(any) error) error {
	return asCorrupt(codec.FromYAML(s, "a Source", unmarshal))
}

// UnmarshalTOML is like UnmarshalText for a TOML string. An empty table changes nothing.
func (s *sourceState) UnmarshalTOML(value any) error {
	return asCorrupt(codec.FromDecoded(s, "a Source", value))
}

// UnmarshalMapstructure is the same as UnmarshalTOML.
func (s *sourceState) UnmarshalMapstructure(value any) error { return s.UnmarshalTOML(value) }
