import { TapwrightError } from '../../bytes/error.ts';
import { sha256 } from '../../bytes/hash.ts';
import { toHex, utf8Bytes } from '../../bytes/text.ts';

/** A stored JSON value with its format's name, its version and a checksum. */
export interface Envelope {
  readonly format: string;
  readonly version: number;
  /** The field that holds the value. */
  readonly field: string;
  /** For the refusal of another version: what is stored, with its verb, and what to do. */
  readonly subject: string;
  readonly newerHint: string;
  damaged(what: string): TapwrightError;
}

const checksumOf = (body: string): string => toHex(sha256(utf8Bytes(body)));

/** `body` is the value as JSON. */
export function formatEnvelope(body: string, { format, version, field }: Envelope): string {
  return `{"format":"${format}","version":${version},"checksum":"${checksumOf(body)}","${field}":${body}}\n`;
}

function fieldsIn(text: string, { damaged }: Envelope): Readonly<Record<string, unknown>> {
  try {
    return Object(JSON.parse(text.replace(/^\ufeff/, '')));
  } catch {
    // The parser's message would quote the text, which may hold a view key.
    throw damaged('it is not JSON');
  }
}

/** The checksum stands in for a check of every field: what matches it is what `formatEnvelope` wrote. */
export function parseEnvelope(text: string, envelope: Envelope): unknown {
  const { format, version, checksum, [envelope.field]: value } = fieldsIn(text, envelope);
  if (format !== envelope.format || typeof version !== 'number') throw envelope.damaged('it does not say what it is');
  if (version !== envelope.version) {
    const message = `${envelope.subject} stored in version ${version} of the format, and this release reads ${envelope.version}.`;
    throw new TapwrightError('unsupported-version', message, { hint: envelope.newerHint });
  }
  if (checksumOf(JSON.stringify(value ?? null)) !== checksum) throw envelope.damaged('its checksum does not match');
  return value;
}
