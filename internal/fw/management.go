package fw

import "ccnd/ndn"

// Management is an application on the internal face. It answers each requester according to who it is, so its
// Interests are never aggregated, its replies can be addressed, and nobody else may answer in its name.

// sendToManagement sends an Interest to the internal face if a route leads there, and reports whether one does.
func (f *Forwarder) sendToManagement(p *Pending) bool {
	for _, hop := range p.NextHops() {
		if hop.Face.ID == InternalFaceID {
			p.Send(hop.Face)
			return true
		}
	}
	return false
}

// onPrivateReply delivers management's Data to the one face named by its NextHopFaceId. The Interests of other
// faces that it matches stay pending.
func (f *Forwarder) onPrivateReply(from *Face, p *ndn.Packet, s scope) {
	to := f.Face(FaceID(p.Header.NextHopFaceID))
	if to == nil {
		return
	}
	for _, d := range f.collectDownstreams(from, s) {
		if d.face == to {
			h := f.newHeader()
			h.PitToken = d.record.pitToken()
			f.send(to, ClassData, from.ID, h, p.Wire)
		}
	}
	for _, id := range f.matches {
		e := f.pit.entries.At(id)
		if record := f.pit.inRecordOf(e, to); record != 0 {
			f.pit.removeInRecord(record, to)
		}
		if e.in == 0 {
			f.counters.Satisfied++
			f.finalize(id, false)
		}
	}
}
