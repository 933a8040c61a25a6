package weighted

// This file gives the six samplers their encoding methods, and has the helpers that the encoding
// methods of the other types share. The formats are specified in docs/encoding.md.
//
// Each exported type gets its encoding methods from an embedded type, which for the samplers is a
// [base]. It embeds that type through an alias, because go/doc does not list methods that are
// promoted through an alias. The package documentation describes encoding once for all types.

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"reflect"

	"github.com/weighted/weighted/internal/codec"
	"github.com/weighted/weighted/internal/store"
)

// A base holds the two parts of a sampler: the weights, and the data structure S that is built on
// them. Its methods replace the weights and then build the structure.
type base[S any, P builder[S]] struct {
	contents
	structure S
}

// A builder is a pointer to a sampler's data structure.
type builder[S any] interface {
	*S

	// Build builds the structure for the given weights. It reuses the structure's memory.
	Build(items *store.Store)

	// Release drops the structure's memory without writing to it. Build must be called next.
	Release()
}

// reset implements Reset.
func (b *base[S, P]) reset(weights []float64) error {
	if err := b.store.Reset(weights); err != nil {
		return err
	}
	P(&b.structure).Build(&b.store)
	return nil
}

// load replaces the weights with those that decode puts into a store. If decode fails, load changes
// nothing.
//
// The new contents are built in fresh memory, because b may be a shallow copy of a sampler that is
// still in use. Package flag makes such copies.
func (b *base[S, P]) load(decode func(*store.Store) error) error {
	if err := decode(&b.store); err != nil {
		return err
	}
	P(&b.structure).Release()
	P(&b.structure).Build(&b.store)
	return nil
}

// UnmarshalBinary replaces all items with those of a snapshot. It fails with [ErrCorrupt].
func (b *base[S, P]) UnmarshalBinary(data []byte) error {
	return b.load(func(s *store.Store) error { return s.LoadSnapshot(data) })
}

// UnmarshalJSON replaces all items with those of a JSON array. The document null changes nothing.
// A negative weight fails with [ErrInvalidWeight].
func (b *base[S, P]) UnmarshalJSON(data []byte) error {
	if codec.IsNull(data) {
		return nil
	}
	return b.load(func(s *store.Store) error { return s.LoadJSON(data) })
}

// UnmarshalText is like UnmarshalJSON. Blank text changes nothing.
func (b *base[S, P]) UnmarshalText(text []byte) error { return codec.FromText(b, text) }

// UnmarshalXML is like UnmarshalText for an XML element, which must contain only text.
func (b *base[S, P]) UnmarshalXML(d *xml.Decoder, start xml.StartElement) error {
	return codec.FromXML(b, d, start)
}

// UnmarshalYAML is like UnmarshalJSON for a YAML sequence.
func (b *base[S, P]) UnmarshalYAML(unmarshal func(any) error) error {
	var weights []*float64
	err := unmarshal(&weights)
	if len(weights) == 0 && codec.IsEmptyYAML(unmarshal) {
		return nil
	}
	if err != nil {
		return codec.ShortenError(err)
	}
	return b.load(func(s *store.Store) error { return s.LoadSlice(reflect.ValueOf(weights)) })
}

// UnmarshalTOML is like UnmarshalJSON for a TOML array, and like UnmarshalText for a TOML string.
func (b *base[S, P]) UnmarshalTOML(value any) error {
	if list := reflect.ValueOf(value); list.Kind() == reflect.Slice {
		return b.load(func(s *store.Store) error { return s.LoadSlice(list) })
	}
	return codec.FromDecoded(b, "a sampler", value)
}

// UnmarshalMapstructure is the same as UnmarshalTOML. Without this method, mapstructure would
// silently skip a table.
func (b *base[S, P]) UnmarshalMapstructure(value any) error { return b.UnmarshalTOML(value) }

// contents holds a sampler's weights, and has the methods that save and print them.
//
// These methods have value receivers. Otherwise a sampler that is held by value, for example in a
// Go map, would not have them, and an encoder would save it as {}. They are not methods of base,
// because a value receiver of that type would also copy the data structure, which a concurrent draw
// may be rebuilding.
type contents struct {
	store store.Store
}

// MarshalBinary returns a snapshot of the indices and weights. Any of the six samplers can load it,
// on every platform and in every later release. The error is always nil.
func (c contents) MarshalBinary() ([]byte, error) { return c.store.Snapshot(), nil }

// MarshalJSON returns an array of the weights by index, with null at a free index: [1,null,0.5].
// The error is always nil.
func (c contents) MarshalJSON() ([]byte, error) { return c.store.JSON(), nil }

// MarshalText returns the same bytes as MarshalJSON. TOML and XML encoders call it.
func (c contents) MarshalText() ([]byte, error) { return c.MarshalJSON() }

// MarshalYAML returns the weights by index, which a YAML package saves as a sequence with null at a
// free index. The error is always nil.
func (c contents) MarshalYAML() (any, error) { return c.store.Pointers(), nil }

// IsZero reports whether the sampler is still the zero value. Encoders call it for a field that is
// tagged omitempty or omitzero.
func (c contents) IsZero() bool { return c.store.IsZero() }

// String formats the weights like a slice, with <nil> at a free index.
func (c contents) String() string { return c.store.String() }

// asCorrupt wraps a non-nil error so that it matches ErrCorrupt.
func asCorrupt(err error) error {
	if err == nil || errors.Is(err, ErrCorrupt) {
		return err
	}
	return fmt.Errorf("%w: %w", ErrCorrupt, err)
}

// loadBinaryOrText implements UnmarshalBinary for a Map or a Reservoir. It also accepts text, which
// MessagePack encoders stored before these types had a binary form. The text is a JSON object, so
// its first byte tells it apart from the binary form.
func loadBinaryOrText(data []byte, loadBinary, loadText func([]byte) error) error {
	if bytes.HasPrefix(codec.Trim(data), []byte("{")) {
		return asCorrupt(loadText(data))
	}
	return loadBinary(data)
}

// assignOrLoad implements UnmarshalMapstructure for a type that holds a user's keys or items.
//
// The value may already be of the destination's type, for example as the result of a decode hook.
// It is then assigned, as mapstructure assigns other structs, because its keys or items may have no
// text form. Any other value is passed to load.
func assignOrLoad[T any](into *T, value codec.Decoded, load func(codec.Decoded) error) error {
	if same, ok := value.(interface{ copyToAssign() T }); ok && !codec.IsEmpty(value) {
		*into = same.copyToAssign()
		return nil
	}
	return load(value)
}
