package weighted_test

// This file tests all types with the encoders of the standard library. The module in the compat
// directory does the same for third-party encoders.

import (
	"testing"

	"github.com/weighted/weighted/internal/testkit/encodingtest"
)

func TestStandardEncoders(t *testing.T) {
	for _, e := range []encodingtest.Encoder{encodingtest.JSON, encodingtest.XML, encodingtest.Gob} {
		t.Run(e.Name, func(t *testing.T) { encodingtest.Conformance(t, e) })
	}
}

func TestGoldenCheckpoints(t *testing.T) {
	encodingtest.JSON.RequireGolden(t, "testdata/all-v1.json")
	encodingtest.XML.RequireGolden(t, "testdata/all-v1.xml")
	encodingtest.Gob.RequireGoldenLoads(t, "testdata/all-v1.gob")
}

func TestImpossibleReservoirInJSONIsCorrupt(t *testing.T) {
	encodingtest.RequireImpossibleReservoirsFail(t, encodingtest.JSON)
}

func FuzzText(f *testing.F) { encodingtest.Fuzz(f, encodingtest.JSON, encodingtest.XML) }
