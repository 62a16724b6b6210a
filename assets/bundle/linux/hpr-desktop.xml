<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-hpr-remix">
    <comment>HPR Desktop remix</comment>
    <sub-class-of type="application/json"/>
    <icon name="hpr-desktop"/>
    <glob pattern="*.hpr"/>
  </mime-type>
</mime-info>
