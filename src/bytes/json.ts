/**
 * A JSON value in a report. Amounts are decimal strings, bytes are hex, and undefined fields are omitted when printed.
 */
export type Json = string | number | boolean | null | undefined | readonly Json[] | JsonObject;
/** An object whose fields are `Json` values. */
export type JsonObject = { readonly [field: string]: Json };
