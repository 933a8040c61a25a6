package weighted

// A Chooser cannot be saved or loaded. It has encoding methods only to report that as an error.
// Without them, an encoder would save a Chooser as an empty value, and a decoder would silently
// skip the contents of a document. The zero value and empty documents contain no data, so they
// are accepted.

import (
	"encoding/xml"
	"errors"

	"github.com/weighted/weighted/internal/codec"
)

var errChooserEncoding = errors.New("weighted: a Chooser cannot be saved or loaded; keep its items and weights, and call NewChooser")

// requireEmpty returns errChooserEncoding if there are contents to save or load.
func requireEmpty(isEmpty bool) error {
	if isEmpty {
		return nil
	}
	return errChooserEncoding
}

// IsZero reports whether the Chooser is the zero value. Encoders call it for a field that is tagged
// omitempty or omitzero.
func (c chooserState[T]) IsZero() bool { return len(c.items) == 0 }

// MarshalText fails unless the Chooser is the zero value, whose text is empty.
func (c chooserState[T]) MarshalText() ([]byte, error) { return []byte{}, requireEmpty(c.IsZero()) }

// MarshalBinary is the same as MarshalText.
func (c chooserState[T]) MarshalBinary() ([]byte, error) { return c.MarshalText() }

// UnmarshalText fails unless the text is blank.
func (c *chooserState[T]) UnmarshalText(text []byte) error { return requireEmpty(codec.IsBlank(text)) }

// UnmarshalBinary is the same as UnmarshalText.
func (c *chooserState[T]) UnmarshalBinary(data []byte) error { return c.UnmarshalText(data) }

// UnmarshalJSON fails unless the document is null, "" or {}.
func (c *chooserState[T]) UnmarshalJSON(data []byte) error {
	return requireEmpty(codec.IsNull(data) || codec.IsEmptyObject(data) || string(codec.Trim(data)) == `""`)
}

// UnmarshalXML fails unless the element is empty.
func (c *chooserState[T]) UnmarshalXML(d *xml.Decoder, start xml.StartElement) error {
	return requireEmpty(codec.FromXML(c, d, start) == nil)
}

// UnmarshalYAML fails unless the value is null, "" or {}.
func (c *chooserState[T]) UnmarshalYAML(unmarshal func(any) error) error {
	return requireEmpty(codec.FromYAML(c, "a Chooser", unmarshal) == nil)
}

// UnmarshalTOML fails unless the value is "" or an empty table.
func (c *chooserState[T]) UnmarshalTOML(value any) error {
	return requireEmpty(codec.FromDecoded(c, "a Chooser", value) == nil)
}

// UnmarshalMapstructure is like UnmarshalTOML, and also accepts another Chooser.
func (c *chooserState[T]) UnmarshalMapstructure(value any) error {
	return assignOrLoad(c, value, c.UnmarshalTOML)
}

// copyToAssign shares all memory, which is safe because a Chooser is immutable.
func (c chooserState[T]) copyToAssign() chooserState[T] { return c }
