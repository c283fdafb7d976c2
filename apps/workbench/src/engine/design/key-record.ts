import { bitcoin } from 'tapwright/bitcoin';
import { hash160, TapwrightError } from 'tapwright/bytes';
import { type NetworkChoice, readOnNetwork } from 'tapwright/decode';
import { parseDescriptorKey } from 'tapwright/descriptor';
import { toXOnly } from 'tapwright/keys';
import { verifyMessage } from 'tapwright/message';
import { p2pkhScript, p2shScript, p2wpkhScript } from 'tapwright/script';
import { taprootOutput } from 'tapwright/taproot';
import { asBip32 } from './keys.ts';

// BIP 129's key record: a version, a token, a key, a description, and that key's signature of those four lines.

const HEADER = /\bBSMS\s+\d/i;
const AGAIN = 'Export the record from the signing device again, and do not edit it.';

/** A descriptor record starts with the same line, and has a descriptor in its second. */
export const isKeyRecord = (text: string): boolean =>
  HEADER.test(text) && !/^.*\s+\w+\(/.test(text.slice(text.search(HEADER)));

/** The record's key, once its signature holds. */
export async function keyInRecord(text: string, choice: NetworkChoice): Promise<string> {
  const [version = '', token = '', key = '', description = '', signature = '', ...rest] = text
    .slice(text.search(HEADER))
    .split(/\r\n?|\n/);
  if (version.trim() !== 'BSMS 1.0' || !signature.trim() || rest.some((line) => /\w/.test(line)))
    throw new TapwrightError('invalid-wallet-file', 'A key record of BSMS 1.0 has five lines.', { hint: AGAIN });
  const { value } = await readOnNetwork(choice, (each) => parseDescriptorKey(asBip32(key.trim()), each, 'tapscript'));
  const publicKey = value.kind === 'single' ? value.publicKey : value.kind === 'extended' && value.xpub.publicKey;
  if (!publicKey) throw new TapwrightError('invalid-key', 'A key record holds one key.');
  // BIP 322 signs for an address, and the record names none. No signature depends on the network.
  const segwit = p2wpkhScript(hash160(publicKey));
  const taproot = taprootOutput(toXOnly(publicKey), undefined, bitcoin).script;
  const scripts = [p2pkhScript(hash160(publicKey)), segwit, p2shScript(hash160(segwit)), taproot];
  // Mail and editors indent lines, and a description may have spaces of its own.
  const lines = [version, token, key, description];
  const messages = new Set([lines.join('\n'), lines.map((line) => line.trim()).join('\n')]);
  const holds = (message: string, address: Uint8Array): boolean =>
    verifyMessage({ address, message, signature: signature.trim() }, bitcoin).verdict === 'valid';
  if ([...messages].some((message) => scripts.some((script) => holds(message, script)))) return key.trim();
  throw new TapwrightError('invalid-signature', 'The record is not signed by its key, so it may have been changed.', {
    hint: AGAIN,
  });
}
