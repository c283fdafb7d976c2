/** JSON as explanations have it: amounts are decimal strings, bytes are hex. Undefined fields are left out. */
export type Json = string | number | boolean | null | undefined | readonly Json[] | JsonObject;
export type JsonObject = { readonly [field: string]: Json };
