import { decodeTransaction, encodeTransaction } from '../../chain/transaction.ts';
import { DATA_KINDS, decodeData } from '../../decode/decode.ts';
import type { Decoded } from '../../decode/kind.ts';
import { isJsonObject, type UserData } from '../../input/user-data.ts';
import { quoted } from '../message/quote.ts';
import { BLOCK_OPTION, CHAIN_OPTIONS, namesChain } from '../shared/backend-options.ts';
import { ALLOW_UNSAFE_OPTION, type Command, type JsonObject } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { jsonText } from '../shared/json-text.ts';
import { scannedMessage } from '../shared/qr-input.ts';

/** Without what only repeats the input, or goes to standard error. */
function shown({ warnings: _, hex, psbt: __, ...rest }: Decoded): JsonObject {
  const { message } = rest;
  if (isJsonObject(message) && typeof message.text === 'string') {
    return { ...rest, message: { ...(message as JsonObject), text: quoted(message.text) } };
  }
  return rest.kind === 'script' ? { ...rest, hex } : rest;
}

function decode(
  context: Context,
  data: UserData,
  choice = context.networkChoice,
  as = context.option('as'),
): Promise<Decoded> {
  return decodeData(data, {
    ...choice,
    as,
    account: context.option('account'),
    allowUnsafe: context.flag('allow-unsafe'),
  });
}

/** A key or an account in a QR code is explained as such, which its text alone would not be. */
async function decodeScanned(context: Context, data: UserData): Promise<Decoded> {
  const message = await scannedMessage(data);
  if (!message) return decode(context, data);
  const { decodeQrMessage } = await import('../../decode/qr-message.ts');
  const options = { as: context.option('as'), account: context.option('account') };
  return decodeQrMessage(message, options, (inner, { as }) => decode(context, inner, context.networkChoice, as));
}

/** A txid is fetched, and a transaction gains the fee that only its coins can tell. */
async function decodeOnChain(context: Context, data: UserData): Promise<Decoded> {
  const { fetchFee, fetchTransaction, txidIn, withChain } = await import('../wallet/chain.ts');
  return withChain(context, async (chain) => {
    const { network } = chain.backend;
    const txid = (context.option('as') ?? 'transaction') === 'transaction' ? txidIn(data) : undefined;
    const fetched = txid && encodeTransaction(await fetchTransaction(context, txid, chain), network);
    const decoded = await decode(context, fetched ?? data, chain.choice, fetched && 'transaction');
    if (decoded.kind !== 'transaction') return decoded;
    return { ...decoded, ...(await fetchFee(decodeTransaction(String(decoded.hex), network), chain)) };
  });
}

export const command: Command = {
  arguments: { '<data>': 'the text itself, a file, or - for standard input; binary, hex and base64 are detected' },
  options: [
    { flags: '--as <kind>', help: 'the kind of data (default: detected)', choices: DATA_KINDS },
    { flags: '--account <type|N>', help: 'the account to read from a wallet file that has several' },
    ALLOW_UNSAFE_OPTION,
    ...CHAIN_OPTIONS,
    BLOCK_OPTION,
  ],
  examples: ['decode bc1pfeessrawgf', 'decode payment.psbt', 'decode --as script 51'],
  async run(context, argument) {
    const given = await context.rawData(argument);
    const decoded = namesChain(context)
      ? await decodeOnChain(context, await context.unwrapped(given))
      : await decodeScanned(context, given);
    return { json: decoded, warnings: decoded.warnings, text: () => jsonText(shown(decoded)) };
  },
};
