// Prints a Parquet file as JSON, by a reader that shares no code with mcrun.
import { asyncBufferFromFile, parquetMetadataAsync, parquetReadObjects } from "hyparquet";

const file = await asyncBufferFromFile(process.argv[2]);
const pairs = (await parquetMetadataAsync(file)).key_value_metadata;
const rows = await parquetReadObjects({ file, utf8: false });
const metadata = Object.fromEntries(pairs.map(({ key, value }) => [key, value]));
console.log(JSON.stringify({ metadata, rows }, (_, v) => (typeof v === "bigint" ? Number(v) : v)));
