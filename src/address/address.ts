import { equalBytes } from '../bytes/bytes.ts';
import { attempt, TapwrightError, within } from '../bytes/error.ts';
import type { Destination, Network } from '../chain/chain.ts';
import { isXOnlyKey } from '../keys/public-key.ts';
import { classifyScript, type ScriptType, witnessProgramOf } from '../script/templates.ts';
import { lookalikeOf } from './lookalikes.ts';

export interface Address extends Destination {
  /** As the network writes it: Bech32 in lower case. */
  readonly text: string;
  readonly type: ScriptType;
}

/** Reads an address of `network`, judging its form alone. Before paying one, use `parsePayee`. */
export function parseAddress(text: string, network: Network): Address {
  if (typeof text !== 'string' || text === '') throw new TapwrightError('invalid-address', 'No address was given.');
  const destination = attempt(() => within('Address', {}, () => network.addresses.decode(text)));
  if (destination instanceof TapwrightError) {
    const lookalike = lookalikeOf(text);
    if (lookalike) throw lookalike;
    if (destination.code !== 'wrong-network') throw destination;
    throw new TapwrightError('wrong-network', `The address is not for ${network.name}.`, {
      hint: 'Choose the network that it belongs to, or ask for another address.',
    });
  }
  const { type } = classifyScript(destination.script);
  return { ...destination, type, text: network.addresses.encode(destination) ?? text };
}

/** Refuses an output that nobody could spend, its taproot key being off the curve, or that anybody could. */
export function checkPayable(script: Uint8Array, network: Network): void {
  if (network.chain.segwit === false && witnessProgramOf(script)) {
    throw new TapwrightError('no-segwit', `${network.name} has no segwit, so anyone could spend this output.`);
  }
  const template = classifyScript(script);
  if (template.type !== 'p2tr' || isXOnlyKey(template.key, network.curve)) return;
  const message = "The taproot address's key is not on the curve, so a payment to it could never be spent.";
  throw new TapwrightError('unspendable-address', message, { hint: 'Ask the payee for another address.' });
}

/** `parseAddress` for an address that is about to be paid. */
export function parsePayee(text: string, network: Network): Address {
  const address = parseAddress(text, network);
  checkPayable(address.script, network);
  return address;
}

/** The address of an output script, or undefined for one that has none, such as OP_RETURN or bare multisig. */
export function addressOf(script: Uint8Array, network: Network): string | undefined {
  return network.addresses.encode({ script });
}

/** Whether two addresses pay the same script, however each is written. */
export function sameAddress(a: string, b: string, network: Network): boolean {
  return equalBytes(parseAddress(a, network).script, parseAddress(b, network).script);
}
