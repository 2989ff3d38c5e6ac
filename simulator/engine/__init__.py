"""Unit commitment and dispatch, rolled from day to day."""
