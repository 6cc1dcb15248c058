-- DuckDB writes duckdb.parquet from this.
copy (select
  (if(i % 2 = 0, 4000000000, 0) + i)::uinteger as u32,
  (if(i % 2 = 0, 2000000000, -2000000000) + i)::integer as i32,
  (18000000000000000000 + 4096 * i)::ubigint as u64,
  (i / 8 - 5)::decimal(9, 3) as d9, d9::decimal(18, 3) as d18, d9::decimal(38, 3) as d38,
  date '1969-12-01' + i::integer as "day",
  "day" + time '06:00:00' as us, us::timestamp_ms as ms, us::timestamp_ns as ns,
  time '18:00:00' as clock, 'infinity'::timestamp as never, [i] as list
from range(70) as r(i)) to 'duckdb.parquet' (parquet_version v2);
