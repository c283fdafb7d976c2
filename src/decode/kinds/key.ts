import { fromHex, isHex, toHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import { readText } from '../../input/user-data.ts';
import { keyFingerprint } from '../../keys/bip32.ts';
import { convertSlip132, formatXpub, parseExtendedKey } from '../../keys/extended-key-text.ts';
import { formatSteps } from '../../keys/path.ts';
import { parseWif } from '../../keys/private-key.ts';
import { type PublicKey, parsePublicKey, parseXOnlyKey, toXOnly } from '../../keys/public-key.ts';
import type { Decoded, Decoder } from '../kind.ts';
import { readOnNetwork } from '../networks.ts';

const SECRET_WARNING = 'This is a private key, and only its public part is shown. Keep it out of shell history.';
/** Longer than any WIF key, and shorter than any extended key. */
const LEAST_EXTENDED_LENGTH = 80;

function explainPoint(key: PublicKey, type: string, network: Network): Decoded {
  const fingerprint = toHex(keyFingerprint(key));
  return { kind: 'key', network: network.name, type, publicKey: toHex(key), xOnly: toHex(toXOnly(key)), fingerprint };
}

function explainExtended(text: string, network: Network): Decoded {
  const slip132 = convertSlip132(text);
  const key = parseExtendedKey(slip132?.key ?? text, network);
  return {
    ...explainPoint(key.publicKey, key.privateKey ? 'extended-private' : 'extended-public', network),
    xpub: formatXpub(key, network),
    impliedScript: slip132?.script,
    depth: key.depth,
    parentFingerprint: toHex(key.parentFingerprint),
    child: key.depth > 0 ? formatSteps([key.index]).slice(1) : undefined,
    warnings: key.privateKey && [SECRET_WARNING],
  };
}

function explain(text: string, network: Network): Decoded {
  if (!isHex(text) && text.length >= LEAST_EXTENDED_LENGTH) return explainExtended(text, network);
  if (!isHex(text))
    return { ...explainPoint(parseWif(text, network).publicKey, 'private', network), warnings: [SECRET_WARNING] };
  const bytes = fromHex(text);
  if (bytes.length !== 32) return explainPoint(parsePublicKey(bytes, network.curve), 'public', network);
  return { kind: 'key', network: network.name, type: 'x-only', xOnly: toHex(parseXOnlyKey(bytes, network.curve)) };
}

export const decode: Decoder = async ({ data, token, options }) =>
  (await readOnNetwork(options, (network) => explain(token ?? readText(data), network))).value;
