package jobs

import (
	"crypto/rand"
	"encoding/binary"
	"encoding/json"
	"errors"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
)

// receipt says that an output is whole, and what it was made of.
type receipt struct {
	Name, Fingerprint string
	// Generation counts the receipts that there have been for Name. The nodes' clocks could not tell the latest.
	Generation int

	Saved   string // the checksum of what Save wrote, or empty
	Size    int64  // of that
	Apart   bool   // it has a file of its own; else it follows the receipt
	Summary string // the checksum of the summary.json of the output's Part, or empty

	file    string // that has the receipt
	end     int64  // of the receipt in it
	checked bool   // this process has made the output, or found it undamaged
}

// packed is the number of bytes that follow the receipt.
func (r receipt) packed() int64 {
	if r.Apart {
		return 0
	}
	return r.Size
}

// ledger has the latest receipts of the outputs in one folder. Each process appends its own to one file there,
// with the small outputs themselves, so that a thousand tasks do not cost a thousand files.
//
// A receipt is stored as a frame, its JSON, and then what is packed.
type ledger struct {
	dir string

	mutex    sync.Mutex
	receipts map[string]receipt
	file     string // this process's
	size     int64  // of that
}

// frame has the length of a receipt's JSON, and its CRC.
type frame struct{ Length, CRC uint32 }

const (
	frameSize       = 8
	ledgerExtension = ".receipt"
)

// readLedger passes over what cannot be read, whose tasks are then done again.
func readLedger(dir string) *ledger {
	l := &ledger{dir: dir, receipts: map[string]receipt{}, file: filepath.Join(dir, rand.Text()+ledgerExtension)}
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if strings.HasSuffix(entry.Name(), ledgerExtension) {
			l.readFile(filepath.Join(dir, entry.Name()))
		}
	}
	return l
}

// readFile stops at the first receipt that is cut off or damaged.
func (l *ledger) readFile(path string) {
	file, err := os.Open(path)
	if err != nil {
		return
	}
	defer func() { _ = file.Close() }()
	for at := int64(0); ; {
		r, sound := readReceipt(file, at)
		if !sound {
			return
		}
		if r.Generation > l.receipts[r.Name].Generation {
			l.receipts[r.Name] = r
		}
		at = r.end + r.packed()
	}
}

func readReceipt(file *os.File, at int64) (r receipt, sound bool) {
	const longest = 4 << 10
	from := io.NewSectionReader(file, at, frameSize+longest)
	var f frame
	if binary.Read(from, binary.LittleEndian, &f) != nil || f.Length > longest {
		return r, false
	}
	text := make([]byte, f.Length)
	if _, err := io.ReadFull(from, text); err != nil || crc32.ChecksumIEEE(text) != f.CRC {
		return r, false
	}
	r.file, r.end = file.Name(), at+frameSize+int64(f.Length)
	return r, json.Unmarshal(text, &r) == nil
}

// latest is the zero receipt if there is none.
func (l *ledger) latest(name string) receipt {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return l.receipts[name]
}

// setChecked spares an output a second look.
func (l *ledger) setChecked(r receipt) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	r.checked = true
	l.receipts[r.Name] = r
}

// add writes a receipt, and what is packed with it. After a failure, the next one takes its place.
func (l *ledger) add(r receipt, packed []byte) error {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	r.Generation = l.receipts[r.Name].Generation + 1
	text, _ := json.Marshal(r) // it has only texts and integers
	head, _ := binary.Append(nil, binary.LittleEndian, frame{uint32(len(text)), crc32.ChecksumIEEE(text)})
	if err := l.write(slices.Concat(head, text, packed)); err != nil {
		return err
	}
	r.file, r.end, r.checked = l.file, l.size+frameSize+int64(len(text)), true
	l.receipts[r.Name], l.size = r, r.end+r.packed()
	return nil
}

// write closes the file each time, which is when a network's file system passes it on.
func (l *ledger) write(record []byte) error {
	if l.size == 0 {
		if err := os.MkdirAll(l.dir, 0o777); err != nil {
			return err
		}
	}
	file, err := os.OpenFile(l.file, os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	_, err = file.WriteAt(record, l.size)
	return errors.Join(err, file.Close())
}
