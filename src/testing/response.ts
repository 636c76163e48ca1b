/** What an HTTP function answered. */
export interface HttpResult {
  readonly status: number;
  readonly headers: Record<string, string>;
  readonly body: string;
}

/** What a function gave the host. */
export interface FunctionOutput {
  readonly http: HttpResult | undefined;
  /** The return value of a function that is not HTTP. */
  readonly returnValue: unknown;
  /** The values of output bindings, by binding name. */
  readonly outputs: Record<string, unknown>;
}

interface TypedData {
  readonly string?: string;
  readonly json?: string;
  readonly bytes?: Uint8Array;
  readonly int?: number;
  readonly double?: number;
  readonly http?: {
    readonly statusCode?: string;
    readonly headers?: Record<string, string>;
    readonly body?: TypedData;
  };
}

interface InvocationResponse {
  readonly returnValue?: TypedData | null;
  readonly outputData?: readonly { readonly name: string; readonly data?: TypedData | null }[];
}

/** Reads the worker's `InvocationResponse`. */
export function readResponse(response: unknown): FunctionOutput {
  // Both programming models build this shape.
  const { returnValue, outputData = [] } = response as InvocationResponse;
  const http = returnValue?.http ?? outputData.find(({ data }) => data?.http)?.data?.http;
  const body = http?.body;
  return {
    http: http && {
      status: Number(http.statusCode || 200),
      headers: { ...http.headers },
      body: body?.bytes ? Buffer.from(body.bytes).toString() : (body?.json ?? String(untyped(body) ?? '')),
    },
    returnValue: untyped(returnValue),
    outputs: Object.fromEntries(
      outputData.filter(({ data }) => !data?.http).map(({ name, data }) => [name, untyped(data)]),
    ),
  };
}

function untyped(data: TypedData | null | undefined): unknown {
  return data?.json === undefined ? (data?.string ?? data?.bytes ?? data?.int ?? data?.double) : JSON.parse(data.json);
}
