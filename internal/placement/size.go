package placement

import "reflect"

// Size returns the bytes that p's look-ups read from: its ring or its tables.
func Size(p Placement) int { return referred(reflect.ValueOf(&p.(*placed).order).Elem()) }

// referred returns the bytes that v leads to, beyond its own. Counting, unlike
// watching the heap, gives the same answer every time.
func referred(v reflect.Value) (bytes int) {
	switch v.Kind() {
	case reflect.Interface:
		return referred(v.Elem())
	case reflect.Pointer:
		if !v.IsNil() {
			return int(v.Type().Elem().Size()) + referred(v.Elem())
		}
	case reflect.Slice: // of plain numbers, in every placement
		return v.Len() * int(v.Type().Elem().Size())
	case reflect.Struct:
		for i := range v.NumField() {
			bytes += referred(v.Field(i))
		}
	}
	return bytes
}
