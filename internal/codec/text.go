package codec

import (
	"bytes"
	"encoding"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"reflect"
	"strings"
)

// Text turns the results of a MarshalJSON into those of a MarshalText. It escapes the two characters
// that JSON leaves as they are, and that encoding/xml would replace in silence.
func Text(document []byte, err error) ([]byte, error) {
	if err != nil {
		return nil, err
	}
	document = bytes.ReplaceAll(document, []byte("\ufffe"), []byte(`\ufffe`))
	return bytes.ReplaceAll(document, []byte("\uffff"), []byte(`\uffff`)), nil
}

// IsBlank reports whether text has nothing but white space.
func IsBlank(text []byte) bool { return len(Trim(text)) == 0 }

// FromText loads a text that is a JSON document. A blank one changes nothing.
func FromText(into json.Unmarshaler, text []byte) error {
	if IsBlank(text) {
		return nil
	}
	return into.UnmarshalJSON(text)
}

// ToXML saves a text as an element. One that is named after a generic type loses the type arguments,
// which no name in XML may have.
func ToXML(from encoding.TextMarshaler, e *xml.Encoder, start xml.StartElement) error {
	text, err := from.MarshalText()
	if err != nil {
		return err
	}
	start.Name.Local, _, _ = strings.Cut(start.Name.Local, "[")
	return e.EncodeElement(text, start)
}

// FromXML loads the text of an element. It refuses contents in any other form, which encoding/xml would
// skip in silence if it called UnmarshalText itself.
func FromXML(into encoding.TextUnmarshaler, d *xml.Decoder, start xml.StartElement) error {
	var element struct {
		Text     []byte                       `xml:",chardata"`
		Children []struct{ XMLName xml.Name } `xml:",any"`
	}
	if err := d.DecodeElement(&element, &start); err != nil {
		return err
	}
	if len(element.Children) > 0 {
		return fmt.Errorf("weighted: XML has <%s> in <%s>, where only text belongs", element.Children[0].XMLName.Local, start.Name.Local)
	}
	for _, attr := range start.Attr {
		if attr.Name.Space == "" && attr.Name.Local != "xmlns" {
			return fmt.Errorf("weighted: XML has the attribute %s in <%s>, where only text belongs", attr.Name.Local, start.Name.Local)
		}
	}
	return into.UnmarshalText(element.Text)
}

// A Decoded is what a YAML or TOML package makes of a value when it is given no type: nil, a string,
// a number, a slice or a map. Their hooks have any for it.
type Decoded = any

// IsEmpty reports whether a value is null or an empty mapping, which is how a type with no hooks is saved.
func IsEmpty(value Decoded) bool {
	v := reflect.ValueOf(value)
	return value == nil || v.Kind() == reflect.Map && v.Len() == 0
}

// FromDecoded loads a value that is a text. One that IsEmpty changes nothing.
// what names the destination in an error.
func FromDecoded(into encoding.TextUnmarshaler, what string, value Decoded) error {
	if text, ok := value.(string); ok {
		return into.UnmarshalText([]byte(text))
	}
	if IsEmpty(value) {
		return nil
	}
	return fmt.Errorf("weighted: a %T does not load into %s", value, what)
}

// FromYAML is FromDecoded for a YAML package's hook.
func FromYAML(into encoding.TextUnmarshaler, what string, unmarshal func(Decoded) error) error {
	var value Decoded
	if err := unmarshal(&value); err != nil {
		return err
	}
	return FromDecoded(into, what, value)
}

// IsEmptyYAML is IsEmpty for a YAML package's hook.
func IsEmptyYAML(unmarshal func(Decoded) error) bool {
	var value Decoded
	return unmarshal(&value) == nil && IsEmpty(value)
}

// TOMLNumber returns the number that a TOML value is, or false if it is none.
func TOMLNumber(value Decoded) (number float64, ok bool) {
	if whole, ok := value.(int64); ok {
		return float64(whole), true
	}
	number, ok = value.(float64)
	return number, ok
}
