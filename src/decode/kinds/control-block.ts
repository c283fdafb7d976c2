import { attempt, TapwrightError } from '../../bytes/error.ts';
import { toHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import { parseXOnlyKey } from '../../keys/public-key.ts';
import { decodeControlBlock } from '../../taproot/control-block.ts';
import { taprootRules } from '../../taproot/tree.ts';
import type { Decoder, Sample } from '../kind.ts';
import { candidateNetworks, findNetwork, type NetworkChoice } from '../networks.ts';

/** Elements' tapscript has a leaf version of its own. */
async function networkOf(leafVersion: number, choice: NetworkChoice): Promise<Network> {
  for await (const network of candidateNetworks(choice, ({ needsEvidence }) => !needsEvidence)) {
    if (network.chain.taproot?.leafVersion === leafVersion) return network;
  }
  return findNetwork(choice);
}

/** Other leaf versions are also opcodes of Elements, with which a covenant may start. */
async function readsAsScript(sample: Sample): Promise<boolean> {
  const script = await import('./script.ts');
  return script.decode(sample).then(
    () => true,
    (error: unknown) => (error instanceof TapwrightError ? false : Promise.reject(error)),
  );
}

export const decode: Decoder = async (sample) => {
  const { leafVersion, parity, internalKey, path } = decodeControlBlock(sample.bytes());
  const network = await networkOf(leafVersion, sample.options);
  const isTapscript = leafVersion === taprootRules(network).leafVersion;
  if (!isTapscript && sample.options.as === undefined && (await readsAsScript(sample))) {
    throw new TapwrightError('unrecognised-data', 'The bytes are more likely a script.');
  }
  if (attempt(() => parseXOnlyKey(internalKey, network.curve)) instanceof TapwrightError) {
    const message = 'This has the form of a control block, but its internal key is not a point on the curve.';
    throw new TapwrightError('invalid-control-block', message);
  }
  return {
    kind: 'control-block',
    network: network.name,
    hex: toHex(sample.bytes()),
    leafVersion,
    parity,
    internalKey: toHex(internalKey),
    depth: path.length,
    path: path.map(toHex),
    warnings: isTapscript ? undefined : [`Leaf version 0x${leafVersion.toString(16)} is not this network's tapscript.`],
  };
};
