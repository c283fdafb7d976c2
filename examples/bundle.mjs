// One module that gives out deposit addresses, in a browser or in a Lambda. Run: node bundle.mjs
// Either bundle is one file, and needs no polyfill, no plugin and no node_modules. After `npm install -D esbuild`:
//
//   npx esbuild bundle.mjs --bundle --minify --format=esm --platform=browser --outfile=web/deposit.js
//   npx esbuild bundle.mjs --bundle --minify --format=esm --platform=node --outfile=lambda/index.mjs
//
// A page imports `handler` from deposit.js. For a Lambda, zip index.mjs and name `index.handler` as the handler.
// Every subpath but tapwright/node works in a browser, and a bundle holds only what it imports.
import { bitcoin, deriveOutput, parseDescriptor, TapwrightError } from 'tapwright';

// Put your own wallet's descriptor and first address here: everyone knows the keys of this one, from BIP 86.
// Bundle only a public descriptor, and remember that whoever reads it can see all of the wallet's addresses.
const ACCOUNT =
  'xpub6BgBgsespWvERF3LHQu6CnqdvfEvtMcQjYrcRzx53QJjSxarj2afYWcLteoGVky7D3UKDP9QyrLprQ3VCECoY49yfdDEHGCtMMj92pReUsQ';
const FIRST_ADDRESS = 'bc1p5cyxnuxmeuwuvkwfem96lqzszd02n6xdcjrs20cac6yqjjwudpxqkedrcr';
const descriptor = parseDescriptor(`tr([73c5da0a/86h/0h/0h]${ACCOUNT}/<0;1>/*)`, bitcoin);

// A bundle with the wrong descriptor stops as it loads, before anyone is told where to pay.
const first = deriveOutput(descriptor, 0).address;
if (first !== FIRST_ADDRESS) throw new Error('The descriptor does not give the expected first address.');

// Under Node the curve is libsecp256k1 as WebAssembly, and in a browser it is plain JavaScript.
console.log(`ready on ${bitcoin.curve.name}: ${first}`);

/**
 * Count the index up from 0 in your database, and keep the wallet's gap limit above the longest run of unpaid ones.
 * @param {{ index: number }} event
 */
export async function handler({ index }) {
  try {
    // A missing index would otherwise mean address 0.
    return { address: deriveOutput(descriptor, index ?? Number.NaN).address };
  } catch (error) {
    // Bad input throws a TapwrightError, whose code is stable and whose message holds no secret.
    if (error instanceof TapwrightError) return { error: error.code, message: error.message };
    throw error;
  }
}
