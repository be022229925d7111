"""Result folders: choosing them, writing them whole, and finding them again to resume."""
