// Common files that Spindle does not read, so that a refusal can name them and say what to do.
import { SpindleError } from "../errors.ts";

const withMne = (reader: string): string =>
  `convert it to EDF with MNE-Python: mne.io.read_raw_${reader}(path).export("recording.edf")`;
const fromProgram = (program: string): string => `export it as EDF from ${program}`;
const AS_CSV = "save the sheet as CSV";
const UNPACK = "unpack it first";

interface Foreign {
  readonly what: string;
  readonly advice: string;
  /** Its first bytes, read as Latin-1; or for a format with no mark, its name. */
  readonly mark?: RegExp;
  readonly name?: RegExp;
}

// biome-ignore-start lint/suspicious/noControlCharactersInRegex: these are the formats' own marks
const FOREIGN: readonly Foreign[] = [
  { what: "an Excel workbook", advice: AS_CSV, mark: /^PK\x03\x04.*(\[Content_Types\]|xl\/|_rels\/|docProps\/)/s },
  { what: "an Excel workbook, or another old Office file", advice: AS_CSV, mark: /^\xd0\xcf\x11\xe0/ },
  { what: "an OpenDocument spreadsheet", advice: AS_CSV, mark: /^PK\x03\x04.*opendocument/s },
  {
    what: "a NumPy array",
    advice: "save it as CSV with numpy.savetxt",
    mark: /^\x93NUMPY|^PK\x03\x04.{26}[^\0]*\.npy/s,
  },
  {
    what: "a zip of recordings",
    advice: "unzip it first",
    mark: /^PK\x03\x04.{26}[^\0]*\.(edf|bdf|gdf|xdf|set|vhdr|eeg)/is,
  },
  { what: "a Python pickle", advice: "load it in Python and save it as CSV or EDF", mark: /^\x80[\x02-\x05]/ },
  { what: "a Parquet table", advice: "save it as CSV with pandas", mark: /^PAR1/ },
  { what: "an SQLite database", advice: "export its table as CSV", mark: /^SQLite format 3/ },
  { what: "an HDF5 file, such as NWB or Dreem's", advice: "export it as EDF or CSV", mark: /^\x89HDF/ },
  { what: "a FIF file from MNE", advice: withMne("fif"), mark: /^\0\0\0d\0\0\0\x1f/ },
  { what: "a Nihon Kohden recording", advice: withMne("nihon"), mark: /^(EEG-\d{4}|QI-403|DAE-2100)/ },
  { what: "a Neuroscan recording", advice: withMne("cnt"), mark: /^Version [34]\.\d/ },
  { what: "an ANT Neuro recording", advice: withMne("ant"), mark: /^(RIFF|RF64).{4,8}CNT /s },
  { what: "a Persyst recording", advice: withMne("persyst"), mark: /^\[FileInfo\]/i },
  { what: "a Blackrock recording", advice: withMne("nsx"), mark: /^(NEURAL|BRSMPGRP)/ },
  { what: "a Micromed recording", advice: fromProgram("SystemPlus"), mark: /^\* MICROMED/ },
  { what: "an Embla recording", advice: fromProgram("RemLogic"), mark: /^Embla data file/ },
  {
    what: "a BCI2000 recording",
    advice: "convert it to BrainVision with BCI2000Export",
    mark: /^(BCI2000V|HeaderLen)=/,
  },
  { what: "a PDF document", advice: "give the recording itself, as EDF or CSV", mark: /^%PDF/ },
  { what: "a picture", advice: "give the recording itself, as EDF or CSV", mark: /^(\x89PNG|\xff\xd8\xff|GIF8)/ },
  { what: "compressed with gzip", advice: UNPACK, mark: /^\x1f\x8b/ },
  { what: "a 7z or RAR archive", advice: UNPACK, mark: /^(7z\xbc\xaf|Rar!)/ },
  { what: "an EGI recording", advice: withMne("egi"), mark: /^\0\0\0[\x02-\x07]\x07/, name: /\.mff$|^signal\d\.bin$/i },
  { what: "a Curry recording", advice: withMne("curry"), name: /\.(cdt|dap|dpa|rs3)$/i },
  { what: "a Nicolet or Natus recording", advice: fromProgram("its own program"), name: /\.(e|erd)$/i },
  { what: "the header of a WFDB record", advice: "convert it with WFDB's mit2edf", name: /\.hea$/i },
  { what: "an OpenViBE stream", advice: "convert it to EDF with openvibe-convert", name: /\.ov$/i },
  { what: "in Muse's own format", advice: "convert it to CSV with MusePlayer", name: /\.muse$/i },
  {
    what: "a Spindle backup",
    advice: 'open it with "Restore a backup" in the app',
    mark: /^SPNF/,
    name: /\.spindle$/i,
  },
  { what: "a model", advice: "start a profile from it, as by dropping it on the app", name: /\.onnx$/i },
];
// biome-ignore-end lint/suspicious/noControlCharactersInRegex: these are the formats' own marks

export function refuseForeign(start: Uint8Array, name: string): void {
  const text = String.fromCharCode(...start);
  const found = FOREIGN.find((format) => format.mark?.test(text) || format.name?.test(name));
  if (found)
    throw new SpindleError(`${name} is ${found.what}, which Spindle does not read as a recording; ${found.advice}.`);
}
