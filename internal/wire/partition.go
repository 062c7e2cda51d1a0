package wire

// Partition returns the partition, of n, to which Java's producer would send key.
func Partition[K ~string | []byte](key K, n int) int {
	const seed, m = 0x9747b28c, 0x5bd1e995 // murmur2, written out because kafka-go's needs a Message
	h := seed ^ uint32(len(key))
	for ; len(key) >= 4; key = key[4:] {
		k := (uint32(key[0]) | uint32(key[1])<<8 | uint32(key[2])<<16 | uint32(key[3])<<24) * m
		h = h*m ^ (k^k>>24)*m
	}
	for i := range len(key) {
		h ^= uint32(key[i]) << (8 * i)
	}
	if len(key) > 0 {
		h *= m
	}
	h = (h ^ h>>13) * m
	return int((h ^ h>>15) & 0x7fffffff % uint32(n))
}
