import type { UserData } from '../input/user-data.ts';
import type { QrKey, QrMessage } from '../qr/message.ts';
import type { Decoded, DecodeOptions } from './kind.ts';

type Decode = (data: UserData, options: DecodeOptions) => Promise<Decoded>;

const KEY_EXPRESSION = /^(?:\[(.*)\])?(\w*)(.*)$/;

const isCosigner = ({ script }: QrKey): boolean => script?.includes('cosigner') === true;

async function explain(message: QrMessage, options: DecodeOptions, decode: Decode): Promise<Decoded> {
  const { kind, data, keys } = message;
  const decodeKey = async (expression: string): Promise<Decoded> => {
    const [, origin, key = '', children] = KEY_EXPRESSION.exec(expression) ?? [];
    return { ...(await decode(key, { ...options, as: 'key' })), origin, children: children || undefined };
  };
  if (options.as !== undefined && options.as !== kind) return decode(data, options);
  if (kind === 'key') return { ...(await decodeKey(data)), key: keys[0]?.key };
  // Several keys, or one for multisig, describe no one wallet.
  const isOffer = kind === 'account' ? keys.length > 1 || keys.some(isCosigner) : keys.some(isCosigner);
  if (!isOffer || options.account !== undefined) return decode(data, options);
  const explained = await Promise.all(keys.map(({ key }) => decodeKey(key)));
  const { network } = explained[0] as Decoded;
  return { kind: 'account', network, keys: keys.map(({ script, key }) => ({ script, key })) };
}

/** Explains what a QR code carried. */
export async function decodeQrMessage(message: QrMessage, options: DecodeOptions, decode: Decode): Promise<Decoded> {
  const decoded = await explain(message, options, decode);
  const warnings = [...message.assumptions, ...(decoded.warnings ?? [])];
  return { ...decoded, ...(message.name && { name: message.name }), ...(warnings.length > 0 && { warnings }) };
}
