import { execFileSync } from 'node:child_process';
import { dirname, join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { writeBrowserProofLibrary } from '../../scripts/browser-proof-library.mjs';
import { bitcoin } from '../../src/bitcoin/networks.ts';
import { feeRate } from '../../src/bytes/fee-rate.ts';
import { toHex } from '../../src/bytes/text.ts';
import { encodeTransaction } from '../../src/chain/transaction.ts';
import { parseSecretDescriptor } from '../../src/descriptor/parse.ts';
import { fundPsbt } from '../../src/funding/fund.ts';
import { formatXprv } from '../../src/keys/extended-key-text.ts';
import { blindFunding } from '../../src/liquid/funding/blind.ts';
import { liquid } from '../../src/liquid/networks.ts';
import { formatPsbt } from '../../src/psbt/codec.ts';
import { extractTransaction } from '../../src/psbt/finalizing/extractor.ts';
import { finalizePsbt } from '../../src/psbt/finalizing/finalizer.ts';
import { signPsbt } from '../../src/psbt/signing/signer.ts';
import { tempFile } from '../support/cli.ts';
import { testMaster, testRandom } from '../support/seeded.ts';
import { LBTC, network, outpoint, SCRIPT } from './support.ts';
import { testWallet } from './wallet.ts';

const root = join(import.meta.dirname, '../..');

async function browserBundle(contents, options = {}) {
  const { outputFiles, metafile } = await build({
    stdin: { contents, resolveDir: root },
    absWorkingDir: root,
    bundle: true,
    write: false,
    metafile: true,
    platform: 'browser',
    conditions: ['tapwright-source'],
    ...options,
  });
  return { code: outputFiles[0].text, files: Object.keys(metafile.inputs) };
}

test('Bitcoin and Liquid take turns in one process, step by step, and give what each gives alone', () => {
  const text = `tr(${formatXprv(testMaster('both'), bitcoin)}/*)`;
  function* spend(on) {
    const keys = parseSecretDescriptor(text, on);
    yield;
    const coins = [{ ...outpoint('both'), amount: 50_000n, descriptor: keys.descriptor }];
    const { psbt } = fundPsbt({ coins, payments: [{ to: SCRIPT, amount: 'all' }], feeRate: feeRate(2) }, on);
    yield;
    const signed = signPsbt(psbt, keys, { random: testRandom('both') }).psbt;
    yield;
    // Extracting runs the chain's own interpreter.
    yield toHex(encodeTransaction(extractTransaction(finalizePsbt(signed).psbt), on));
  }
  const alone = [bitcoin, liquid].map((on) => [...spend(on)].at(-1));
  const runs = [spend(bitcoin), spend(liquid)];
  const interleaved = Array.from({ length: 4 }, () => runs.map((run) => run.next().value)).at(-1);
  expect(interleaved).toEqual(alone);
  expect(alone.map((hex) => hex.includes(toHex(liquid.policyAsset)))).toEqual([false, true]);
});

test('a bundle of everything for Bitcoin holds no Liquid code', async () => {
  const folders = ['address', 'bitcoin', 'chain', 'descriptor', 'interpreter', 'policy', 'psbt', 'taproot', 'wallet'];
  const { code, files } = await browserBundle(
    folders.map((folder, at) => `export * as m${at} from 'tapwright/${folder}';`).join('\n'),
    { format: 'esm' },
  );
  expect(files).toContain('src/psbt/signing/signer.ts');
  expect(files.filter((file) => /liquid|zkp/.test(file))).toEqual([]);
  expect(code).not.toContain('TapLeaf/elements');
});

test('a browser bundle blinds and unblinds with no Node module or global', async () => {
  const library = join(dirname(tempFile('')), 'zkp-browser.js');
  writeBrowserProofLibrary(library);
  // This stands in for the package's own mapping of #zkp, which points into dist/.
  const built = {
    name: 'built',
    setup: (bundler) => bundler.onResolve({ filter: /^#zkp$/ }, () => ({ path: library })),
  };
  const { code } = await browserBundle(
    `import { PrivateKey } from 'tapwright/keys';
     import { assetCommitment, blindOutput, explicitOpening, liquid, randomBlinder, unblindOutput } from 'tapwright/liquid';
     const key = new PrivateKey(randomBlinder());
     const plain = explicitOpening({ asset: liquid.policyAsset, amount: 42n });
     const opening = { ...plain, assetBlinder: randomBlinder(), valueBlinder: randomBlinder() };
     const sources = [{ generator: assetCommitment(plain.asset), opening: plain }];
     blindOutput({ script: Uint8Array.of(0x51), blindingKey: key.publicKey, opening }, sources, liquid)
       .then((output) => unblindOutput(output, key, liquid))
       .then(({ amount }) => resolve([amount, liquid.curve.name]), reject);`,
    { plugins: [built] },
  );
  const page = { crypto, atob, console, TextEncoder, TextDecoder };
  const result = await new Promise((resolve, reject) => runInNewContext(code, { ...page, resolve, reject }));
  expect([...result]).toEqual([42n, 'noble']);
});

test('decoding, signing and unblinding leave the proof library unloaded, and verifying loads it', async () => {
  const wallet = testWallet('lazy');
  const funding = fundPsbt(
    { ...wallet.usual, coins: [await wallet.coin(LBTC, 5000n)], payments: [{ to: wallet.address(), amount: 1000n }] },
    network,
  );
  const program = `
    import { createRequire } from 'node:module';
    import { decodeTransaction, encodeTransaction } from 'tapwright/chain';
    import { parseSecretDescriptor } from 'tapwright/descriptor';
    import { prepareVerification } from 'tapwright/interpreter';
    import { liquidRegtest as network, unblindTransaction } from 'tapwright/liquid';
    import { extractTransaction, finalizePsbt, readPsbt, signPsbt } from 'tapwright/psbt';
    const isLoaded = () => Object.keys(createRequire(import.meta.url).cache).some((path) => path.includes('secp256k1-zkp'));
    const keys = parseSecretDescriptor(process.argv[1], network);
    const { psbt } = finalizePsbt(signPsbt(readPsbt(process.argv[2], network), keys).psbt);
    const tx = decodeTransaction(encodeTransaction(extractTransaction(psbt, { verify: false }), network), network);
    const { outputs } = await unblindTransaction(tx, { descriptors: [keys] }, network);
    const before = isLoaded();
    await prepareVerification(tx, [], network);
    console.log(String(outputs[0].amount), before, isLoaded());`;
  const node = ['--import=tsx', '--conditions=tapwright-source', '--input-type=module', '--eval', program];
  const printed = execFileSync(process.execPath, [...node, wallet.text, formatPsbt(await blindFunding(funding))], {
    cwd: root,
    encoding: 'utf8',
  });
  expect(printed.trim()).toBe('1000 false true');
});
