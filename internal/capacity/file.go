package capacity

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// File is the name of a saved [Result].
const File = "capacity.json"

// Claim reserves dir, which must be missing or empty, for a result.
func Claim(dir string) error {
	if entries, _ := os.ReadDir(dir); len(entries) > 0 {
		return fmt.Errorf("%s is not empty: %w", dir, fs.ErrExist)
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	file, err := os.OpenFile(filepath.Join(dir, File), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	return file.Close()
}

// Save replaces the result in dir, whole or not at all.
func (r *Result) Save(dir string) error {
	var text bytes.Buffer
	if err := r.WriteJSON(&text); err != nil {
		return err
	}
	path := filepath.Join(dir, File)
	if err := os.WriteFile(path+".part", text.Bytes(), 0o666); err != nil {
		_ = os.Remove(path + ".part")
		return err
	}
	return os.Rename(path+".part", path)
}

// WriteJSON writes r as it stands in capacity.json.
func (r *Result) WriteJSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(r)
}

// SavedIn reports whether dir is that of a capacity test.
func SavedIn(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, File))
	return err == nil
}

// Read returns the result in dir.
func Read(dir string) (*Result, error) {
	path := filepath.Join(dir, File)
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	// The version is read alone, as a later format may have any shape.
	var head struct {
		Version int             `json:"format_version"`
		Rate    json.RawMessage `json:"sustainable_rate"`
	}
	switch err := json.Unmarshal(data, &head); {
	case len(data) == 0:
		return nil, fmt.Errorf("%s is empty: the test ended before its first step; run it again", path)
	case err != nil:
		return nil, fmt.Errorf("%s is cut short or damaged (%w); copy it again, or repeat the test", path, err)
	case head.Version > FormatVersion:
		return nil, fmt.Errorf("%s was saved in format %d, and this arcusbench reads up to %d; use a newer one", path, head.Version, FormatVersion)
	case head.Version < 1 || head.Rate == nil:
		return nil, fmt.Errorf("%s is not the result of arcusbench capacity", path)
	}
	r := new(Result)
	if err := json.Unmarshal(data, r); err != nil {
		return nil, fmt.Errorf("%s is damaged (%w); copy it again, or repeat the test", path, err)
	}
	return r, nil
}
