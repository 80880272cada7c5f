package ndn_test

import (
	"errors"
	"testing"

	"ccnd/ndn"
)

func malformedFrames() map[ndn.DecodeError]map[string]string {
	interest, data := el(80, plainInterest), el(80, plainData)
	withDigest := el(7, el(2, digestOf("2400")))
	return map[ndn.DecodeError]map[string]string{
		ndn.ErrTruncated: {
			"nothing":                  "",
			"a short packet":           "0506" + nameA,
			"a trailing byte":          plainInterest + "00",
			"two packets":              plainInterest + plainInterest,
			"a length of 2^64-1":       "05ffffffffffffffffff",
			"a cut Interest element":   el(5, nameA, "0a0400"),
			"a cut Data element":       el(6, nameA, "1505"),
			"a cut MetaInfo":           el(6, nameA, el(20, "1802")),
			"a cut SignatureInfo":      el(6, nameA, el(22, "1b0100 1c05"), "1700"),
			"a cut header field":       el(100, "6205"),
			"a byte after the payload": el(100, el(80, plainInterest, "00")),
		},
		ndn.ErrTooLarge: {"8801 bytes": el(6, nameA, el(21, zeros(8788)))},
		ndn.ErrPacketType: {
			"a name":            nameA,
			"a nested LpPacket": el(100, el(80, el(100, interest))),
		},
		ndn.ErrName: {
			"no name":                   "0500",
			"an Interest for /":         "0502 0700",
			"a name that is not first":  el(5, "2100", nameA),
			"a cut component":           el(6, el(7, "080261")),
			"component type 0":          el(5, el(7, "0000")),
			"component type 65536":      el(5, el(7, "fe0001000000")),
			"a short implicit digest":   el(5, el(7, el(1, zeros(31)))),
			"a long parameters digest":  el(5, el(7, el(2, zeros(33)))),
			"a padded component length": el(5, el(7, "08fd000161")),
		},
		ndn.ErrCritical: {
			"an odd type in an Interest": el(5, nameA, "f100"),
			"a low type in an Interest":  el(5, nameA, "0e00"),
			"selectors out of order":     el(5, nameA, "1200 2100"),
			"two nonces":                 el(5, nameA, el(10, zeros(4)), el(10, zeros(4))),
			"two names":                  el(6, nameA, nameA),
			"MetaInfo after Content":     el(6, nameA, "1500 1400"),
			"an odd type in a signature": el(6, nameA, el(22, "1b0100 f100"), "1700"),
			"two KeyLocators":            el(6, nameA, el(22, "1b0103", el(28, nameA), el(28, nameA)), "1700"),
			"an odd type in a Data":      el(6, nameA, "f100"),
		},
		ndn.ErrValue: {
			"CanBePrefix with a value":    el(5, nameA, "210100"),
			"MustBeFresh with a value":    el(5, nameA, "120100"),
			"a short nonce":               el(5, nameA, el(10, zeros(3))),
			"a lifetime of 3 bytes":       el(5, nameA, el(12, zeros(3))),
			"a HopLimit of 2 bytes":       el(5, nameA, el(34, zeros(2))),
			"a bad name in a hint":        el(5, nameA, el(30, el(7, "0000"))),
			"a critical type in a hint":   el(5, nameA, el(30, "f100")),
			"a delegation without a name": el(5, nameA, el(30, el(31, "1e0101"))),
			"an empty ContentType":        el(6, nameA, el(20, "1800")),
			"a freshness of 3 bytes":      el(6, nameA, el(20, el(25, zeros(3)))),
			"an empty FinalBlockId":       el(6, nameA, el(20, "1a00")),
			"no SignatureType":            el(6, nameA, "1600 1700"),
			"ContentType 2^32":            el(6, nameA, el(20, el(24, "0000000100000000"))),
			"SignatureType 2^16":          el(6, nameA, el(22, el(27, "00010000")), "1700"),
			"a cut KeyLocator":            el(6, nameA, el(22, "1b0103", el(28, "0705")), "1700"),
			"a cut key name":              el(6, nameA, el(22, "1b0103", el(28, el(7, "0805"))), "1700"),
			"an empty SignatureNonce":     el(6, nameA, el(22, "1b0100 2600"), "1700"),
			"no SignatureValue":           el(6, nameA, digestSigInfo),
			"no SignatureInfo":            el(6, nameA, "1700"),
		},
		ndn.ErrParametersDigest: {
			"no digest":      el(5, nameA, "2400"),
			"no parameters":  el(5, withDigest),
			"a wrong digest": el(5, withDigest, "240100"),
			"an added tail":  el(5, withDigest, "2400 f000"),
			"two digests":    el(5, el(7, el(2, digestOf("2400")), el(2, digestOf("2400"))), "2400"),
		},
		ndn.ErrLinkHeader: {
			"fields out of order":            el(100, el(832, "01"), "620101", interest),
			"a repeated field":               el(100, "620101 620101", interest),
			"a repeated caching field":       el(100, el(940, "01"), el(940, "01"), data),
			"a field after the payload":      el(100, interest, el(832, "01")),
			"an empty payload":               el(100, "5000"),
			"unknown type 84":                el(100, "5400", interest),
			"unknown type 796":               el(100, el(796), interest),
			"unknown type 941":               el(100, el(941, "01"), interest),
			"unknown type 942":               el(100, el(942, "01"), interest),
			"unknown type 960":               el(100, el(960, "01"), interest),
			"an empty PitToken":              el(100, "6200", interest),
			"a PitToken of 33 bytes":         el(100, el(98, zeros(33)), interest),
			"a short Sequence":               el(100, el(81, zeros(4)), interest),
			"a short Ack":                    el(100, el(836, zeros(4))),
			"a short TxSequence":             el(100, el(840, zeros(4))),
			"an Ack after TxSequence":        el(100, el(840, zeros(8)), el(836, zeros(8))),
			"FragCount 0":                    el(100, "530100", interest),
			"FragIndex at FragCount":         el(100, "520102 530102", interest),
			"FragIndex without FragCount":    el(100, "520101", interest),
			"a mark of 3 bytes":              el(100, el(832, zeros(3)), interest),
			"a reason of 3 bytes":            el(100, el(800, el(801, zeros(3))), interest),
			"an unknown cache policy":        el(100, el(820, el(821, "02")), data),
			"NonDiscovery with a value":      el(100, el(844, "00"), interest),
			"Nack on Data":                   el(100, el(800), data),
			"NextHopFaceId on Data":          el(100, el(816, "01"), data),
			"NextHopFaceId on a Nack":        el(100, el(800), el(816, "01"), interest),
			"NonDiscovery on a Nack":         el(100, el(800), el(844), interest),
			"NonDiscovery on Data":           el(100, el(844), data),
			"CachePolicy on an Interest":     el(100, el(820, el(821, "01")), interest),
			"an announcement on an Interest": el(100, el(848, plainData), interest),
		},
	}
}

func TestMalformedFramesGiveTheirReason(t *testing.T) {
	messages := map[string]bool{}
	for want, frames := range malformedFrames() {
		for what, frame := range frames {
			if err := new(ndn.Packet).Decode(unhex(frame)); !errors.Is(err, want) {
				t.Errorf("%s: got %v, want %v", what, err, want)
			}
		}
		if messages[want.Error()] {
			t.Errorf("two reasons read %q", want)
		}
		messages[want.Error()] = true
	}
}

func TestLargestFrame(t *testing.T) {
	largest := el(6, nameA, el(21, zeros(8787)))
	if p := decode(t, largest); p.FrameSize != ndn.MaxPacketSize {
		t.Errorf("the frame has %d bytes", p.FrameSize)
	}
	if err := new(ndn.Packet).Decode(unhex(el(100, el(80, largest)))); !errors.Is(err, ndn.ErrTooLarge) {
		t.Errorf("with link headers it gives %v", err)
	}
	if err := new(ndn.Packet).DecodePayload(unhex(el(6, nameA, el(21, zeros(8788))))); !errors.Is(err, ndn.ErrTooLarge) {
		t.Errorf("a larger packet from fragments gives %v", err)
	}
}
