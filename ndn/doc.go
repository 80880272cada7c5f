// Package ndn is the wire format: names, Interest and Data of packet format v0.3, and NDNLPv2
// frames with ccnd's caching header fields.
//
// Decoding works in place and does not allocate. Every slice in a decoded value aliases the input,
// so a caller that keeps one past the life of its buffer must clone it.
package ndn

// MaxPacketSize is the largest frame, link headers included, that NDN software must accept.
const MaxPacketSize = 8800

// TLV types of packet format v0.3.
const (
	typeInterest         = 5
	typeData             = 6
	typeName             = 7
	typeNonce            = 10
	typeLifetime         = 12
	typeMustBeFresh      = 18
	typeMetaInfo         = 20
	typeContent          = 21
	typeSignatureInfo    = 22
	typeSignatureValue   = 23
	typeContentType      = 24
	typeFreshness        = 25
	typeFinalBlockID     = 26
	typeSignatureType    = 27
	typeKeyLocator       = 28
	typeKeyDigest        = 29
	typeForwardingHint   = 30
	typeDelegation       = 31
	typeCanBePrefix      = 33
	typeHopLimit         = 34
	typeParameters       = 36
	typeSignatureNonce   = 38
	typeSignatureTime    = 40
	typeSignatureSeqNum  = 42
	typeInterestSigInfo  = 44
	typeInterestSigValue = 46
	typeValidityPeriod   = 253
	typeNotBefore        = 254
	typeNotAfter         = 255
)
