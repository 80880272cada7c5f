package ndn_test

import (
	"testing"

	"ccnd/ndn"
)

// packetPath returns the codec's share of forwarding one Interest and its Data, step by step.
func packetPath(tb testing.TB) map[string]func() {
	name := ndn.MustParseName("/example/video/v=1700000000000/seg=1234")
	header := &ndn.Header{PitToken: make([]byte, 6), Fields: fieldsOf(map[ndn.Field]uint64{ndn.Hops: 2, ndn.OriginHops: 4})}
	interest := &ndn.Interest{Name: name, HasNonce: true, HasHopLimit: true, HopLimit: 9}
	data := (&ndn.Data{Name: name, Content: make([]byte, 1024)}).Encode()
	buffer := make([]byte, 0, ndn.MaxPacketSize)
	var decoded ndn.Interest
	if err := decoded.Decode(interest.Encode()); err != nil {
		tb.Fatal(err)
	}
	decoding := func(frame []byte, valid bool) func() {
		p := new(ndn.Packet)
		return func() {
			if err := p.Decode(frame); (err == nil) != valid {
				tb.Fatalf("Decode gives %v", err)
			}
		}
	}
	return map[string]func(){
		"DecodeInterest":       decoding(ndn.AppendFrame(nil, header, nil, interest.Encode()), true),
		"DecodeSignedInterest": decoding(interest.EncodeSigned(ndn.DigestSigner()), true),
		"DecodeData":           decoding(ndn.AppendFrame(nil, header, &ndn.LinkHeader{Acks: ndn.Acks{}.Add(1)}, data), true),
		"DecodeMalformed":      decoding(data[:100], false),
		"AppendInterest":       func() { buffer = interest.Append(buffer[:0]) },
		"AppendForwarded":      func() { buffer = decoded.AppendForwarded(buffer[:0]) },
		"AppendFrame":          func() { buffer = ndn.AppendFrame(buffer[:0], header, nil, data) },
	}
}

func TestPacketPathDoesNotAllocate(t *testing.T) {
	for name, step := range packetPath(t) {
		if allocations := testing.AllocsPerRun(100, step); allocations != 0 {
			t.Errorf("%s allocates %v times", name, allocations)
		}
	}
}

func BenchmarkPacketPath(b *testing.B) {
	for name, step := range packetPath(b) {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				step()
			}
		})
	}
}
