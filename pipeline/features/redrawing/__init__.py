"""`complemap plot`: a folder's figures, styles and report, drawn again from what it stores."""
