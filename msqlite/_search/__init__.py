"""Runs searches. SQL, Python, the page and the shards each only build a request.

    SearchRequest -> executor.execute -> Scan -> CandidateSource -> the verifier
                     orders the hits     raises  one for each       (_core/verifier)
                     and ends at `top`   radius  segment

A join is a series of scans whose queries are rows. docs/architecture.md follows one search through.
"""
