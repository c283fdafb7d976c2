import { checkPayable } from '../address/address.ts';
import { readPayee } from '../address/uri.ts';
import { MAX_MONEY } from '../bitcoin/chain.ts';
import { checkBytes, checkLength, equalBytes } from '../bytes/bytes.ts';
import { TapwrightError, within } from '../bytes/error.ts';
import type { Network } from '../chain/chain.ts';
import { checkAmount } from '../funding/payouts.ts';
import type { PrivateKey } from '../keys/private-key.ts';
import { compressKey, parsePublicKey, parseXOnlyKey, toXOnly, type XOnlyKey } from '../keys/public-key.ts';
import { asLiquidNetwork, type LiquidNetwork } from '../liquid/network.ts';
import type { AssetAmount } from '../liquid/output.ts';
import { classifyScript, type ScriptType } from '../script/templates.ts';
import type { TaprootOutput } from '../taproot/output.ts';
import { UNSPENDABLE_KEY } from '../taproot/tweak.ts';
import { depositKeyOf } from './blinding.ts';
import { swapOutput } from './contract.ts';
import { SALT_SIZE, type SwapContract, type SwapTerms } from './terms.ts';

/** A swap's terms, with the contract and the deposit address that follow from them. */
export interface Offer extends SwapTerms {
  /** The deposit address. It is confidential only under the `confidential` contract. */
  readonly address: string;
  /** The private blinding key of a confidential `address`. It opens deposits, and cannot spend them. */
  readonly depositKey?: PrivateKey | undefined;
  readonly output: TaprootOutput;
}

/** The request of `createOffer`. */
export interface OfferRequest extends Pick<SwapTerms, 'give' | 'want'> {
  /**
   * The maker's address or scriptPubKey: P2WPKH, P2WSH, P2TR, P2PKH or P2SH. Use a fresh one for each offer. Only the
   * `confidential` contract uses an address's blinding key.
   */
  readonly to: string | Uint8Array;
  /** The maker's public blinding key, for the `confidential` contract when `to` does not include it. */
  readonly payeeBlindingKey?: Uint8Array | undefined;
  /** The default is `indexed`. `banco` needs a segwit payee, and takes no `makerKey` or `salt`. */
  readonly contract?: SwapContract | undefined;
  /** An x-only or compressed public key. If it is given, only its holder can cancel. */
  readonly makerKey?: Uint8Array | undefined;
  /** Eight random bytes, for an address that no other offer shares. */
  readonly salt?: Uint8Array | undefined;
}

const MAX_AMOUNT = 2n ** 63n - 1n;

/** Anyone could spend a payment to a witness version that has no rules yet. */
const PAYEE_TYPES: Readonly<Record<SwapContract, readonly ScriptType[]>> = {
  indexed: ['p2wpkh', 'p2wsh', 'p2tr', 'p2pkh', 'p2sh'],
  confidential: ['p2wpkh', 'p2wsh', 'p2tr', 'p2pkh', 'p2sh'],
  banco: ['p2wpkh', 'p2wsh', 'p2tr'],
};

function checkSide({ asset, amount }: AssetAmount, { policyAsset }: LiquidNetwork): AssetAmount {
  const most = equalBytes(checkLength(asset, 32, 'An asset id'), policyAsset) ? MAX_MONEY : MAX_AMOUNT;
  if (checkAmount(amount) >= 1n && amount <= most) return { asset, amount };
  throw new TapwrightError('invalid-amount', `The amount must be from 1 to ${most} units.`);
}

function checkPayee({ to, want }: OfferRequest, contract: SwapContract, network: Network): Uint8Array {
  const script =
    typeof to === 'string'
      ? readPayee(to, network, want.asset).script
      : checkBytes(to, 'A payee that is not an address');
  checkPayable(script, network);
  if (PAYEE_TYPES[contract].includes(classifyScript(script).type)) return script;
  throw new TapwrightError('unsupported-payee', `The ${contract} contract cannot pay this kind of address.`, {
    hint: `Use one of: ${PAYEE_TYPES[contract].join(', ')}.`,
  });
}

function checkBlindingKey({ to, want, payeeBlindingKey }: OfferRequest, network: Network): Uint8Array {
  const inAddress = typeof to === 'string' ? readPayee(to, network, want.asset).blindingKey : undefined;
  const bytes = payeeBlindingKey ?? inAddress;
  if (!bytes) {
    throw new TapwrightError('no-blinding-key', 'The confidential contract pays only a confidential address.', {
      hint: 'Give the address as your wallet shows it, or use the indexed contract.',
    });
  }
  const key = within("The payee's blinding key", {}, () => compressKey(parsePublicKey(bytes, network.curve)));
  if (!inAddress || equalBytes(key, inAddress)) return key;
  throw new TapwrightError('invalid-blinding-key', "payeeBlindingKey is not the key in the payee's address.");
}

function checkMakerKey(bytes: Uint8Array, { curve }: Network): XOnlyKey {
  const key = bytes.length === 32 ? parseXOnlyKey(bytes, curve) : toXOnly(parsePublicKey(bytes, curve));
  if (!equalBytes(key, UNSPENDABLE_KEY)) return key;
  throw new TapwrightError('unspendable-key', 'Nobody holds this key, so the deposit could never be taken back.', {
    hint: 'Leave the key out for a contract that is cancelled without one.',
  });
}

/** Checks a swap's terms, and builds its contract and deposit address. */
export function createOffer(request: OfferRequest, network: Network): Offer {
  const liquid = asLiquidNetwork(network);
  const { contract = 'indexed', makerKey, salt } = request;
  if (!Object.hasOwn(PAYEE_TYPES, contract)) {
    throw new TapwrightError('unknown-contract', "The contract is 'indexed', 'confidential' or 'banco'.");
  }
  if (contract === 'banco' && (makerKey || salt)) {
    throw new TapwrightError('invalid-offer', "Banco's contract cannot have a maker's key or a salt.");
  }
  if (contract !== 'confidential' && request.payeeBlindingKey) {
    throw new TapwrightError('invalid-offer', 'Only the confidential contract takes a blinding key.');
  }
  const terms: SwapTerms = {
    network: liquid,
    contract,
    give: within('What is given', {}, () => checkSide(request.give, liquid)),
    want: within('What is wanted', {}, () => checkSide(request.want, liquid)),
    payee: checkPayee(request, contract, liquid),
    ...(contract === 'confidential' && { payeeBlindingKey: checkBlindingKey(request, liquid) }),
    makerKey: makerKey && within("The maker's key", {}, () => checkMakerKey(makerKey, liquid)),
    salt: salt && checkLength(salt, SALT_SIZE, 'The salt'),
  };
  const output = swapOutput(terms);
  const depositKey = terms.payeeBlindingKey && depositKeyOf(terms);
  const address = liquid.addresses.encode({ script: output.script, blindingKey: depositKey?.publicKey }) as string;
  return { ...terms, output, address, ...(depositKey && { depositKey }) };
}

/** Where the maker is paid, with the blinding key that the contract has for it. */
export function payeeAddress({ network, payee, payeeBlindingKey }: SwapTerms): string {
  return network.addresses.encode({ script: payee, blindingKey: payeeBlindingKey }) as string;
}
