package weighted

// This file has the encoding methods of Reservoir. The formats are specified in docs/encoding.md.

import (
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"

	"github.com/weighted/weighted/internal/codec"
	"github.com/weighted/weighted/internal/store"
)

// reservoirVersion is the version of the fields of savedReservoir.
const reservoirVersion = 1

// reservoirMagic starts the binary form of a Reservoir. Its last four bytes are the version of the
// frame (see store.VerifyFrame), whose body is the gob stream of a savedReservoir.
const reservoirMagic = "WRES\x01\x00\x00\x00"

// A savedReservoir is the value that every encoder saves. Its field names are part of the formats.
//
// Times and Items are separate lists, and not one list of structs, because gob omits a struct field
// that points to a zero value. Such an item would be loaded as a nil pointer.
type savedReservoir[T any] struct {
	Version int       `json:"version" yaml:"version"`
	K       int64     `json:"k" yaml:"k"`
	Added   int64     `json:"added" yaml:"added"`
	Unspent decimal   `json:"unspent" yaml:"unspent"` // the remainder of E; see reservoir.go
	Times   []decimal `json:"times" yaml:"times"`     // the reservoirKeys, in heap order
	Items   []T       `json:"items" yaml:"items"`
}

// A decimal is an integer that text formats save as a string, because many JSON readers round
// numbers above 2^53.
type decimal int64

func (d decimal) MarshalText() ([]byte, error) { return strconv.AppendInt(nil, int64(d), 10), nil }

func (d *decimal) UnmarshalText(text []byte) error {
	n, err := strconv.ParseInt(string(text), 10, 64)
	*d = decimal(n)
	return err
}

func (r reservoirState[T]) saved() *savedReservoir[T] {
	saved := &savedReservoir[T]{Version: reservoirVersion, K: r.k, Added: r.added, Unspent: decimal(r.unspent)}
	saved.Times = make([]decimal, len(r.heap))
	saved.Items = make([]T, len(r.heap))
	for i, entry := range r.heap {
		saved.Times[i] = decimal(entry.key)
		saved.Items[i] = entry.item
	}
	return saved
}

// load replaces the state with the one that decode produces, in fresh memory. It fails, and changes
// nothing, if decode fails or if no Reservoir can reach that state.
func (r *reservoirState[T]) load(decode func(*savedReservoir[T]) error) error {
	var saved savedReservoir[T]
	err := decode(&saved)
	switch {
	case saved.Version > reservoirVersion: // checked first, because it would explain err
		return fmt.Errorf("%w: newer version: a Reservoir has format %d, and this release reads up to %d",
			ErrCorrupt, saved.Version, reservoirVersion)
	case err != nil:
		return fmt.Errorf("%w: a Reservoir is damaged, or its items are not of type %v: %w",
			ErrCorrupt, reflect.TypeFor[T](), codec.ShortenError(err))
	}
	if err := saved.validate(); err != nil {
		return fmt.Errorf("%w: a Reservoir is damaged: %w", ErrCorrupt, err)
	}
	heap := make([]reservoirItem[T], len(saved.Items))
	for i, item := range saved.Items {
		heap[i] = reservoirItem[T]{reservoirKey(saved.Times[i]), item}
	}
	*r = reservoirState[T]{k: saved.K, added: saved.Added, unspent: int64(saved.Unspent), heap: heap}
	r.updateCutoff()
	return nil
}

// validate checks the invariants of a Reservoir. There may be more items than Added, because Merge
// adds items without counting them.
func (s *savedReservoir[T]) validate() error {
	numItems := int64(len(s.Items))
	isFull := numItems == s.K && numItems > 0
	switch {
	case s.Version != reservoirVersion:
		return errors.New("it has no version")
	case s.K < numItems:
		return fmt.Errorf("it has a k of %d, and %d items", s.K, numItems)
	case len(s.Times) != len(s.Items):
		return fmt.Errorf("it has %d times, and %d items", len(s.Times), numItems)
	case s.Added < 0 || s.Added > math.MaxInt64/2:
		// No real stream has 2^62 items, so a count below this limit never overflows.
		return fmt.Errorf("it has a count of %d", s.Added)
	case s.Unspent < 0 || s.Unspent >= exponentialLimit || s.Unspent > 0 && !isFull:
		// Only a full Reservoir skips items, so no other can have a remainder of E.
		return fmt.Errorf("it has %d unspent, with %d items of %d", s.Unspent, numItems, s.K)
	}
	minKey := decimal(newReservoirKey(1, math.MaxFloat64))
	maxKey := decimal(newReservoirKey(exponentialLimit, math.SmallestNonzeroFloat64))
	for i, key := range s.Times {
		// The keys form a max-heap. The root counts as its own parent, because -1/2 is 0.
		if parent := s.Times[(i-1)/2]; key < minKey || key > maxKey || key > parent {
			return fmt.Errorf("it has a time of %d at index %d", key, i)
		}
	}
	return nil
}

// IsZero reports whether the Reservoir has a k of 0 and has seen no items, like the zero value.
// Encoders call it for a field that is tagged omitempty or omitzero.
func (r reservoirState[T]) IsZero() bool { return r.k == 0 && r.added == 0 }

// MarshalJSON returns an object with the items and the rest of the state. It fails if encoding/json
// cannot encode the items.
func (r reservoirState[T]) MarshalJSON() ([]byte, error) { return json.Marshal(r.saved()) }

// UnmarshalJSON restores a state that MarshalJSON returned, including k. It fails with
// [ErrCorrupt]. The document null changes nothing, and neither does {}, which earlier releases
// wrote for any Reservoir.
func (r *reservoirState[T]) UnmarshalJSON(data []byte) error {
	if codec.IsNull(data) || codec.IsEmptyObject(data) {
		return nil
	}
	return r.load(func(saved *savedReservoir[T]) error { return json.Unmarshal(data, saved) })
}

// MarshalText returns the document of MarshalJSON. TOML encoders call it.
func (r reservoirState[T]) MarshalText() ([]byte, error) { return codec.ToText(r.MarshalJSON()) }

// UnmarshalText is like UnmarshalJSON. Blank text changes nothing.
func (r *reservoirState[T]) UnmarshalText(text []byte) error { return codec.FromText(r, text) }

// MarshalXML writes an XML element that contains the text of MarshalText.
func (r reservoirState[T]) MarshalXML(e *xml.Encoder, start xml.StartElement) error {
	return codec.ToXML(r, e, start)
}

// UnmarshalXML is like UnmarshalText for an XML element, which must contain only text.
func (r *reservoirState[T]) UnmarshalXML(d *xml.Decoder, start xml.StartElement) error {
	return asCorrupt(codec.FromXML(r, d, start))
}

// MarshalYAML returns a value that a YAML package saves as a mapping with the same fields as in
// JSON. The error is always nil.
func (r reservoirState[T]) MarshalYAML() (any, error) { return r.saved(), nil }

// UnmarshalYAML is like UnmarshalJSON for a YAML mapping.
func (r *reservoirState[T]) UnmarshalYAML(unmarshal func(any) error) error {
	if codec.IsEmptyYAML(unmarshal) {
		return nil
	}
	return r.load(func(saved *savedReservoir[T]) error { return unmarshal(saved) })
}

// UnmarshalTOML is like UnmarshalText for a TOML string. An empty table changes nothing.
func (r *reservoirState[T]) UnmarshalTOML(value any) error {
	return asCorrupt(codec.FromDecoded(r, "a Reservoir", value))
}

// UnmarshalMapstructure is like UnmarshalTOML, and also accepts another Reservoir.
func (r *reservoirState[T]) UnmarshalMapstructure(value any) error {
	return assignOrLoad(r, value, r.UnmarshalTOML)
}

// copyToAssign copies the heap, because two Reservoirs that shared one would corrupt each other.
func (r reservoirState[T]) copyToAssign() reservoirState[T] {
	r.heap = slices.Clone(r.heap)
	return r
}

// MarshalBinary returns the same bytes as GobEncode. CBOR and MessagePack encoders call it.
func (r reservoirState[T]) MarshalBinary() ([]byte, error) { return r.GobEncode() }

// UnmarshalBinary is like GobDecode, and also accepts the text of MarshalText.
func (r *reservoirState[T]) UnmarshalBinary(data []byte) error {
	return loadBinaryOrText(data, r.GobDecode, r.UnmarshalText)
}

// GobEncode returns the items and the rest of the state. It fails if encoding/gob cannot encode the
// items.
func (r reservoirState[T]) GobEncode() ([]byte, error) {
	data, err := codec.AppendGob([]byte(reservoirMagic), r.saved())
	if err != nil {
		return nil, fmt.Errorf("weighted: items of type %v: %w", reflect.TypeFor[T](), codec.ShortenError(err))
	}
	return store.AppendChecksum(data), nil
}

// GobDecode restores a state that GobEncode returned, including k. It fails with [ErrCorrupt].
func (r *reservoirState[T]) GobDecode(data []byte) error {
	body, err := store.VerifyFrame(data, reservoirMagic, "a Reservoir")
	if err != nil {
		return err
	}
	return r.load(func(saved *savedReservoir[T]) error { return codec.FromGob(saved, body) })
}
