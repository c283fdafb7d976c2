declare module 'secp256k1/bindings.js' {
  const addon: import('tapwright/keys').Secp256k1Addon;
  export default addon;
}
