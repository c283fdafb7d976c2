import { equalBytes } from '../../bytes/bytes.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { toHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import type { DerivedOutput } from '../../descriptor/derive.ts';
import { findScripts, indexHints } from '../../descriptor/locate.ts';
import type { PrivateKey } from '../../keys/private-key.ts';
import type { Ownership } from '../../psbt/ownership.ts';
import type { SignableOptions } from '../../psbt/rules.ts';
import { blindingKeyFinder, blindingKeyOf } from '../blinding-keys/finder.ts';
import { unblindUsualOutput } from '../confidential/unblind.ts';
import type { Pset, PsetOutput } from './pset.ts';
import { outputState } from './status.ts';
import { transactionOutput } from './transaction.ts';

// Spending a blinded coin takes its blinders, and the receiver learns them only from the range proof. Whoever blinds
// it can prove the right amount and still withhold them.

function unopenable(output: number): TapwrightError {
  const message = `Output ${output} pays your wallet, and is not blinded so that your view key opens it.`;
  const hint = 'You could never spend it. Have it blinded again, to your confidential address.';
  return new TapwrightError('unopenable-output', message, { output, hint });
}

function opensWith(output: PsetOutput, key: PrivateKey, network: Network): boolean {
  return unblindUsualOutput(transactionOutput(output), key, network) !== undefined;
}

function isAddressedTo({ blindingKey }: PsetOutput, publicKey: Uint8Array | undefined): boolean {
  return !!blindingKey && !!publicKey && equalBytes(blindingKey, publicKey);
}

/** Without the view key, all that can be checked is whom the output says it is blinded for. */
function reaches(output: PsetOutput, own: DerivedOutput, network: Network): boolean {
  const key = blindingKeyOf(own);
  return key ? opensWith(output, key, network) : isAddressedTo(output, own.blindingKey);
}

/** Refuses a blinded output to one of the signer's `ct()` descriptors that it cannot open, as Elements' wallet does. */
export function checkOwnOutputs(
  { inputs, outputs, network }: Pset,
  { descriptors: given = [], range }: SignableOptions,
  searched?: Ownership,
): void {
  const descriptors = given
    .map((wallet) => ('descriptor' in wallet ? wallet : { descriptor: wallet }))
    .filter(({ descriptor }) => descriptor.blinding);
  if (descriptors.length === 0) return;
  // A view key with a wildcard is left to the search below.
  const findKeys = blindingKeyFinder({ descriptors }, network, { lookAhead: 1 });
  const closed = [...outputs.entries()].filter(([index, output]) => {
    if (outputState(output) !== 'blinded') return false;
    const keys = findKeys(output.script);
    if (keys.some((key) => opensWith(output, key, network))) return false;
    if (keys.some(({ publicKey }) => isAddressedTo(output, publicKey))) throw unopenable(index);
    // A signer has searched the whole range for the payees' scripts already.
    return !searched || !!searched.outputs()[index];
  });
  if (closed.length === 0) return;
  // The blinding key may have been replaced or dropped, so the scripts decide.
  const origins = [...inputs, ...outputs].flatMap((map) => [...(map.derivations ?? []), ...(map.tapDerivations ?? [])]);
  const scripts = closed.map(([, { script }]) => script);
  const places = findScripts(scripts, descriptors, { range, hints: indexHints(origins) });
  for (const [index, output] of closed) {
    const own = places.get(toHex(output.script))?.output();
    if (own && !reaches(output, own, network)) throw unopenable(index);
  }
}
