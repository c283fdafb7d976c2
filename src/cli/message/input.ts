import { parseAddress } from '../../address/address.ts';
import { isPaymentUri, parsePaymentUri } from '../../address/uri.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { fromHex, isHex, utf8Text } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import { findNetwork, readOnNetwork } from '../../decode/networks.ts';
import { plainValue } from '../../input/user-data.ts';
import type { Option } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { checkNoSecret } from './secrets.ts';

export const ADDRESS_HELP = 'the address, or in hex the script of an output that has none';

export const MESSAGE_OPTIONS: readonly Option[] = [
  { flags: '--message <text>', help: 'the exact text of the message' },
  {
    flags: '--message-file <file>',
    help: 'read the message from a UTF-8 file, keeping every byte, even a final newline',
  },
  { flags: '--allow-secret', help: 'allow and display a message that contains a private key or a mnemonic' },
];

export interface Signer {
  readonly address: string | undefined;
  readonly script: Uint8Array;
  readonly network: Network;
}

/** The address decides the network, unless `--network` does. */
export async function readSigner(context: Context, argument: string): Promise<Signer> {
  const text = plainValue(argument);
  if (text !== '' && isHex(text)) {
    // A script is printed, and no standard one has the 32 bytes of a private key.
    if (text.length === 64)
      throw new TapwrightError('usage', 'This is 32 bytes long and may be a key. Give an address or a script.');
    const [script, network] = [fromHex(text), await findNetwork(context.networkChoice)];
    return { address: network.addresses.encode({ script }), script, network };
  }
  const { value, network } = await readOnNetwork(context.networkChoice, (each) =>
    isPaymentUri(text) ? parsePaymentUri(text, each).address : parseAddress(text, each),
  );
  return { address: value.text, script: value.script, network };
}

/** Nothing is tidied, since every byte is signed. */
async function givenMessage(context: Context): Promise<string | undefined> {
  const typed = context.option('message');
  if (context.option('message-file') === undefined) return typed;
  if (typed !== undefined) throw new TapwrightError('usage', 'Give --message or --message-file, not both.');
  const text = utf8Text(await context.secretFile('message-file'));
  if (text !== undefined) return text;
  throw new TapwrightError('not-text', 'The file given to --message-file is not UTF-8.', {
    hint: 'Save it again as UTF-8, or sign its hash.',
  });
}

export async function optionalMessage(context: Context): Promise<string | undefined> {
  const message = await givenMessage(context);
  if (message !== undefined && !context.flag('allow-secret')) await checkNoSecret(message);
  return message;
}

export async function readMessage(context: Context): Promise<string> {
  const message = await optionalMessage(context);
  if (message === undefined) throw new TapwrightError('usage', 'Give the message with --message or --message-file.');
  return message;
}
