package ketama

import (
	"crypto/md5"
	"encoding/binary"
	"math/rand/v2"
	"testing"
)

func plainHash(key []byte) uint32 {
	digest := md5.Sum(key)
	return binary.LittleEndian.Uint32(digest[:])
}

func TestHashKeyIsMD5(t *testing.T) {
	random := rand.NewChaCha8([32]byte{1})
	for size := range 3 * md5.BlockSize {
		key := make([]byte, size)
		for range 20 {
			_, _ = random.Read(key)
			if got, want := hashKey(key), plainHash(key); got != want {
				t.Fatalf("hashKey(%x) = %#x, want %#x", key, got, want)
			}
		}
	}
}

func BenchmarkHash(b *testing.B) {
	key := []byte("arcusbench:kv:123456")
	b.Run("one-block", func(b *testing.B) {
		for b.Loop() {
			hashKey(key)
		}
	})
	b.Run("crypto-md5", func(b *testing.B) {
		for b.Loop() {
			plainHash(key)
		}
	})
}
