package table

// Footprint is the memory held for strings, in bytes.
func (s *Bytes) Footprint() int {
	total := 0
	for i := range s.classes {
		for _, page := range s.classes[i].pages {
			total += len(page)
		}
	}
	return total
}
