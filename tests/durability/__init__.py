"""Crashes, full disks, threads, forks and memory."""
