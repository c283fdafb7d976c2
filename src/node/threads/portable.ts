import { defaultCurve } from '#curve';
import type { Network } from '../../chain/chain.ts';
import { candidateNetworks, findNetwork } from '../../decode/networks.ts';
import type { Curve } from '../../keys/curve.ts';
import { isNativeCurve, loadNativeCurve } from '../native-curve.ts';

// Code cannot be sent to a thread, only named. What is not one of the library's own values, by identity, has no name,
// and work on it stays on the calling thread.

export type CurveName = 'default' | 'native';

export interface PortableNetwork {
  /** A network of the library that has the same chain. */
  readonly base: string;
  readonly curve: CurveName;
  /** The caller's own, which may differ from those of `base`. */
  readonly constants: object;
}

export function curveName(curve: Curve): CurveName | undefined {
  if (curve === defaultCurve) return 'default';
  return isNativeCurve(curve) ? 'native' : undefined;
}

export function namedCurve(name: CurveName): Curve {
  return name === 'native' ? loadNativeCurve() : defaultCurve;
}

/** As much of a network as scripts are run with. */
export async function portableNetwork(network: Network): Promise<PortableNetwork | undefined> {
  const {
    chain,
    curve: given,
    addresses: _addresses,
    proofs: _proofs,
    silentPayments: _silent,
    ...constants
  }: Network & { proofs?: unknown } = network;
  const curve = curveName(given);
  // A copy would lose what the network inherits.
  if (!curve || Object.getPrototypeOf(network) !== Object.prototype) return undefined;
  for await (const base of candidateNetworks({}, (family) => family.chain === chain.name)) {
    if (base.chain === chain) return { base: base.name, curve, constants };
  }
  return undefined;
}

export async function networkFrom({ base, curve, constants }: PortableNetwork): Promise<Network> {
  const { chain, addresses } = await findNetwork({ network: base });
  return { ...constants, chain, addresses, curve: namedCurve(curve) } as Network;
}
