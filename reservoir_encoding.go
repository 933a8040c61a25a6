package weighted

import (
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"math"
	"reflect"
	"strconv"

	"github.com/weighted/weighted/internal/codec"
	"github.com/weighted/weighted/internal/store"
)

const (
	reservoirVersion = 1

	// reservoirMagic starts a Reservoir's gob data, and ends with the version of its frame.
	reservoirMagic = "WRES\x01\x00\x00\x00"
)

// savedRace is what every encoder is given. docs/snapshots.md specifies the format.
//
// The items are a list of their own, since gob would drop a pointer to 0 from a struct.
type savedRace[T any] struct {
	Version int       `json:"version" yaml:"version"`
	K       int64     `json:"k" yaml:"k"`
	Added   int64     `json:"added" yaml:"added"`
	Unspent decimal   `json:"unspent" yaml:"unspent"`
	Times   []decimal `json:"times" yaml:"times"`
	Items   []T       `json:"items" yaml:"items"`
}

// A decimal is an integer that is saved as a string, since many readers of JSON round a number past 2^53.
type decimal int64

func (d decimal) MarshalText() ([]byte, error) { return strconv.AppendInt(nil, int64(d), 10), nil }

func (d *decimal) UnmarshalText(text []byte) error {
	n, err := strconv.ParseInt(string(text), 10, 64)
	*d = decimal(n)
	return err
}

func (r race[T]) saved() *savedRace[T] {
	saved := &savedRace[T]{reservoirVersion, r.k, r.added, decimal(r.unspent), make([]decimal, len(r.held)), make([]T, len(r.held))}
	for i, held := range r.held {
		saved.Times[i], saved.Items[i] = decimal(held.time), held.item
	}
	return saved
}

// load replaces the contents by what decode gives, if a Reservoir can have been in that state.
func (r *Reservoir[T]) load(decode func(*savedRace[T]) error) error {
	var saved savedRace[T]
	err := decode(&saved)
	switch {
	case saved.Version > reservoirVersion:
		return fmt.Errorf("%w: newer version: a Reservoir has format %d, and this release reads up to %d", ErrCorrupt, saved.Version, reservoirVersion)
	case err != nil:
		return fmt.Errorf("%w: a Reservoir is damaged, or its items are not of type %v: %w", ErrCorrupt, reflect.TypeFor[T](), err)
	}
	if err := saved.check(); err != nil {
		return fmt.Errorf("%w: a Reservoir is damaged: %w", ErrCorrupt, err)
	}
	r.k, r.added, r.unspent = saved.K, saved.Added, int64(saved.Unspent)
	r.held = make([]runner[T], len(saved.Items))
	for i, item := range saved.Items {
		r.held[i] = runner[T]{finishTime(saved.Times[i]), item}
	}
	r.noteCutoff()
	return nil
}

// check does not hold the items to the count, since Merge adds items and counts none.
func (s *savedRace[T]) check() error {
	held := int64(len(s.Items))
	switch {
	case s.Version != reservoirVersion:
		return errors.New("it has no version")
	case s.K < held:
		return fmt.Errorf("it has a k of %d, and %d items", s.K, held)
	case len(s.Times) != len(s.Items):
		return fmt.Errorf("it has %d times, and %d items", len(s.Times), held)
	case s.Added < 0 || s.Added > math.MaxInt64/2: // no stream is half that long, so the count never overflows
		return fmt.Errorf("it has a count of %d", s.Added)
	case s.Unspent < 0 || s.Unspent >= pastAnyE || s.Unspent > 0 && (held < s.K || held == 0):
		return fmt.Errorf("it has %d unspent, with %d items of %d", s.Unspent, held, s.K)
	}
	earliest, latest := decimal(timeOf(1, math.MaxFloat64)), decimal(timeOf(pastAnyE, math.SmallestNonzeroFloat64))
	for i, time := range s.Times {
		if time < earliest || time > latest || time > s.Times[(i-1)/2] { // the top of the heap is its own parent
			return fmt.Errorf("it has a time of %d at index %d", time, i)
		}
	}
	return nil
}

// MarshalJSON returns an object that has the items, and all that the Reservoir needs to go on.
// It fails if [encoding/json] does not take the items.
func (r race[T]) MarshalJSON() ([]byte, error) { return json.Marshal(r.saved()) }

// UnmarshalJSON replaces k and the contents by those that were saved. It takes null for no change, and
// likewise {}, which earlier releases wrote for any Reservoir. It fails with [ErrCorrupt].
func (r *Reservoir[T]) UnmarshalJSON(data []byte) error {
	if codec.IsNull(data) || codec.IsEmptyObject(data) {
		return nil
	}
	return r.load(func(saved *savedRace[T]) error { return json.Unmarshal(data, saved) })
}

// MarshalText returns what MarshalJSON does, for TOML, XML and other encoders.
func (r race[T]) MarshalText() ([]byte, error) { return codec.Text(r.MarshalJSON()) }

// UnmarshalText is UnmarshalJSON, and takes a blank text for no change.
func (r *Reservoir[T]) UnmarshalText(text []byte) error { return codec.FromText(r, text) }

// MarshalXML saves an element that has the text of MarshalText.
func (r race[T]) MarshalXML(e *xml.Encoder, start xml.StartElement) error {
	return codec.ToXML(r, e, start)
}

// UnmarshalXML is UnmarshalText for an element, which must have nothing but text.
func (r *Reservoir[T]) UnmarshalXML(d *xml.Decoder, start xml.StartElement) error {
	return asCorrupt(codec.FromXML(r, d, start))
}

// UnmarshalTOML is UnmarshalText for a string, and takes an empty table for no change.
func (r *Reservoir[T]) UnmarshalTOML(value any) error {
	return asCorrupt(codec.FromDecoded(r, "a Reservoir", value))
}

// MarshalYAML returns what a YAML package saves as a mapping with the fields of MarshalJSON.
// The error is always nil.
func (r race[T]) MarshalYAML() (any, error) { return r.saved(), nil }

// UnmarshalYAML is UnmarshalJSON for a mapping.
func (r *Reservoir[T]) UnmarshalYAML(unmarshal func(any) error) error {
	if codec.IsEmptyYAML(unmarshal) {
		return nil
	}
	return r.load(func(saved *savedRace[T]) error { return unmarshal(saved) })
}

// GobEncode saves the Reservoir. It fails if [encoding/gob] does not take the items.
func (r race[T]) GobEncode() ([]byte, error) {
	data, err := codec.AppendGob([]byte(reservoirMagic), r.saved())
	if err != nil {
		return nil, fmt.Errorf("weighted: items of type %v: %w", reflect.TypeFor[T](), err)
	}
	return store.AppendChecksum(data), nil
}

// GobDecode replaces k and the contents by those that GobEncode saved. It fails with [ErrCorrupt].
func (r *Reservoir[T]) GobDecode(data []byte) error {
	body, err := store.VerifyFrame(data, reservoirMagic, "a Reservoir")
	if err != nil {
		return err
	}
	return r.load(func(saved *savedRace[T]) error { return codec.FromGob(saved, body) })
}

// IsZero reports whether the Reservoir is as the zero value is, with a k of 0 and nothing added.
// Encoders ask that of a field that is tagged omitempty or omitzero.
func (r race[T]) IsZero() bool { return r.k == 0 && r.added == 0 }
