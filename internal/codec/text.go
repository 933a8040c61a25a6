package codec

import (
	"bytes"
	"encoding"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"strings"
)

// ToText converts the results of a MarshalJSON method to those of a MarshalText method. It escapes
// U+FFFE and U+FFFF. JSON allows these characters, but encoding/xml would silently replace them.
func ToText(document []byte, err error) ([]byte, error) {
	document = bytes.ReplaceAll(document, []byte("\ufffe"), []byte(`\ufffe`))
	return bytes.ReplaceAll(document, []byte("\uffff"), []byte(`\uffff`)), err
}

// IsBlank reports whether text contains only white space.
func IsBlank(text []byte) bool { return len(Trim(text)) == 0 }

// FromText loads text as a JSON document. Blank text changes nothing.
func FromText(into json.Unmarshaler, text []byte) error {
	if IsBlank(text) {
		return nil
	}
	return into.UnmarshalJSON(text)
}

// ToXML writes the text of a value as an XML element. If the element is named after a generic type,
// ToXML removes the type arguments, because an XML name cannot contain brackets.
func ToXML(from encoding.TextMarshaler, e *xml.Encoder, start xml.StartElement) error {
	text, err := from.MarshalText()
	if err != nil {
		return err
	}
	start.Name.Local, _, _ = strings.Cut(start.Name.Local, "[")
	return e.EncodeElement(text, start)
}

// FromXML loads the text of an XML element. It fails if the element has children, or attributes
// that have nothing to do with namespaces. encoding/xml would silently skip them if it called
// UnmarshalText directly.
func FromXML(into encoding.TextUnmarshaler, d *xml.Decoder, start xml.StartElement) error {
	var element struct {
		Text     []byte                       `xml:",chardata"`
		Children []struct{ XMLName xml.Name } `xml:",any"`
	}
	if err := d.DecodeElement(&element, &start); err != nil {
		return ShortenError(err)
	}
	name := Shorten(start.Name.Local)
	if len(element.Children) > 0 {
		return fmt.Errorf("weighted: XML has <%s> in <%s>, expected only text", Shorten(element.Children[0].XMLName.Local), name)
	}
	for _, attr := range start.Attr {
		if attr.Name.Space == "" && attr.Name.Local != "xmlns" {
			return fmt.Errorf("weighted: XML has the attribute %s in <%s>, expected only text", Shorten(attr.Name.Local), name)
		}
	}
	return into.UnmarshalText(element.Text)
}
