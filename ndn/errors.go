package ndn

// DecodeError is the reason why bytes are not a valid packet. Every decoder in this package
// returns one.
type DecodeError uint8

// The ways in which a packet can be malformed.
const (
	ErrTruncated DecodeError = iota + 1
	ErrTooLarge
	ErrPacketType
	ErrName
	ErrCritical
	ErrValue
	ErrParametersDigest
	ErrLinkHeader
)

func (e DecodeError) Error() string {
	switch e {
	case ErrTruncated:
		return "TLV length does not match the bytes present"
	case ErrTooLarge:
		return "packet is larger than 8800 bytes"
	case ErrPacketType:
		return "not an Interest, a Data or an LpPacket"
	case ErrName:
		return "name is missing or invalid"
	case ErrCritical:
		return "unknown or misplaced critical element"
	case ErrValue:
		return "element has an invalid value"
	case ErrParametersDigest:
		return "parameters digest is missing or wrong"
	case ErrLinkHeader:
		return "link header field is unknown, misplaced or invalid"
	}
	return "malformed packet"
}
