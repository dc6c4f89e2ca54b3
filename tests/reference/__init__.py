"""The methods' equations in plain NumPy, in double precision on whole arrays. Nothing here calls tissueseg.

Features are arrays of (channels, z, y, x), and class maps of (classes, z, y, x) that are 0 outside the mask.
"""
