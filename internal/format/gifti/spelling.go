package gifti

import (
	"cmp"
	"strings"
)

// spellings has what older writers put for the standard's values: the names of the C library's
// constants, as nibabel wrote them before 2.1, or their short forms. The keys are in upper case.
var spellings = map[string]string{
	"GIFTI_ENCODING_ASCII": "ASCII", "ASCII": "ASCII",
	"GIFTI_ENCODING_B64BIN": "Base64Binary", "B64BIN": "Base64Binary", "BASE64BINARY": "Base64Binary",
	"GIFTI_ENCODING_B64GZ": "GZipBase64Binary", "B64GZ": "GZipBase64Binary", "GZIPBASE64BINARY": "GZipBase64Binary",
	"GIFTI_ENCODING_EXTBIN": "ExternalFileBinary", "EXTERNAL": "ExternalFileBinary", "EXTERNALFILEBINARY": "ExternalFileBinary",
	"GIFTI_IND_ORD_COL_MAJOR": "ColumnMajorOrder", "F": "ColumnMajorOrder", "COLUMNMAJORORDER": "ColumnMajorOrder",
}

// standard returns an attribute's value as the standard spells it.
func standard(attribute, value string) string {
	upper := strings.ToUpper(value)
	switch attribute {
	case "Encoding", "ArrayIndexingOrder":
		return cmp.Or(spellings[upper], value)
	case "DataType":
		return "NIFTI_TYPE_" + strings.TrimPrefix(upper, "NIFTI_TYPE_")
	case "Intent":
		return "NIFTI_INTENT_" + strings.TrimPrefix(upper, "NIFTI_INTENT_")
	}
	return value
}
