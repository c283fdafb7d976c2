import { attempt, TapwrightError } from '../../bytes/error.ts';
import { decodeData } from '../../decode/decode.ts';
import { formatDescriptor } from '../../descriptor/format.ts';
import { readBinary, textIn, type UserData } from '../../input/user-data.ts';
import { isPsbt } from '../../qr/message.ts';
import type { Context } from '../shared/context.ts';
import { readDescriptorData } from '../shared/descriptor-input.ts';
import { refuseSecret } from './secrets.ts';

export interface Payload {
  readonly data: Uint8Array | string;
  readonly isTransaction?: boolean;
  readonly warnings?: readonly string[];
}

async function isTransaction(context: Context, bytes: Uint8Array): Promise<boolean> {
  try {
    await decodeData(bytes, { ...context.networkChoice, as: 'transaction' });
    return true;
  } catch (error) {
    if (error instanceof TapwrightError && error.code !== 'unknown-network') return false;
    throw error;
  }
}

const MISREAD =
  'Sparrow reads every multisig UR as sortedmulti and every key as ending in /<0;1>/*, which is another wallet than this one. Compare an address on the other side.';

function isMisread(descriptor: string): boolean {
  return /\bmulti\(|[xt]pub\w+\b(?!\/(?:<0;1>|0)\/\*[,)])/.test(descriptor);
}

/** A PSBT or a transaction travels as its bytes however it was spelled, and other text as it is. */
export async function payloadOf(context: Context, given: UserData): Promise<Payload> {
  const text = textIn(given)?.trim();
  if (text === '') throw new TapwrightError('empty-input', 'The input is empty.');
  const bytes = attempt(() => readBinary(given));
  if (!(bytes instanceof Error) && isPsbt(bytes)) {
    // A device's refusal says far less than ours.
    await decodeData(bytes, context.networkChoice);
    return { data: bytes };
  }
  if (!(bytes instanceof Error) && (await isTransaction(context, bytes))) return { data: bytes, isTransaction: true };
  // Text in a code page is not text to `textIn`, and may hold a key all the same.
  refuseSecret(text ?? new TextDecoder().decode(given as Uint8Array));
  if (!/^(crypto-output|output-descriptor)$/i.test(context.option('type') ?? '')) return { data: text ?? given };
  const { descriptor, warnings } = await readDescriptorData(context, given);
  const data = formatDescriptor(descriptor);
  return { data, warnings: isMisread(data) ? [...warnings, MISREAD] : warnings };
}
