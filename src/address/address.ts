import { equalBytes } from '../bytes/bytes.ts';
import { attempt, TapwrightError, within } from '../bytes/error.ts';
import type { Destination, Network } from '../chain/chain.ts';
import { isXOnlyKey } from '../keys/public-key.ts';
import { classifyScript, type ScriptType, witnessProgramOf } from '../script/templates.ts';
import { lookalikeOf } from './lookalikes.ts';

/** A parsed address, with the scriptPubKey that it pays. */
export interface Address extends Destination {
  /** The address in its normal form, which is lower case for Bech32. */
  readonly text: string;
  readonly type: ScriptType;
}

/**
 * Parses an address and checks its format, checksum and network. An address of another network throws `wrong-network`.
 * Use `parsePayee` instead for an address that you are about to pay.
 */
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

/**
 * Parses an address that you are about to pay. Beyond the checks of `parseAddress`, it throws `unspendable-address` for
 * a taproot key that is not on the curve.
 */
export function parsePayee(text: string, network: Network): Address {
  const address = parseAddress(text, network);
  checkPayable(address.script, network);
  return address;
}

/** Returns the address of a scriptPubKey, or undefined if it has none, as with OP_RETURN or bare multisig. */
export function addressOf(script: Uint8Array, network: Network): string | undefined {
  return network.addresses.encode({ script });
}

/** Tells whether two addresses pay the same scriptPubKey. It ignores case in Bech32, and Liquid's blinding keys. */
export function sameAddress(a: string, b: string, network: Network): boolean {
  return equalBytes(parseAddress(a, network).script, parseAddress(b, network).script);
}
